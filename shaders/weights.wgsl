// Chooses a map by weights that depend on the place. The twin is src/kernel/cpu/choice.rs, which
// explains the constants. `weights` is generated.

// The first place that was found at which the weights are no weights.
struct Fault {
    is_found: atomic<u32>,
    own_set: u32,
    arguments: array<f32, ORDER * DIMENSION>,
}

@group(0) @binding(7) var<storage, read_write> fault: Fault;

fn report_fault(own_set: u32, arguments: Arguments) {
    if atomicExchange(&fault.is_found, 1u) == 0u {
        fault.own_set = own_set;
        for (var j = 0u; j < ORDER; j++) { // unrolled
            for (var c = 0u; c < DIMENSION; c++) { // unrolled
                fault.arguments[j * DIMENSION + c] = arguments[j][c];
            }
        }
    }
}

fn choose_by_place(own_set: u32, random: u32, arguments: Arguments) -> u32 {
    // Each weight gives way to the sum of the weights up to it.
    var sums = weights(arguments);
    var total = 0.0;
    var lacking = 0.0;
    var are_finite = true;
    for (var map = 0u; map < MAPS; map++) { // unrolled
        if SETS == 1u || edge_word(CHOICE_COLUMN, first_edge(own_set) + map) == 1u {
            are_finite &= is_finite(sums[map]);
            lacking += max(-sums[map], 0.0);
            total += select(0.0, sums[map], is_less(0.0, sums[map]));
        }
        sums[map] = total;
    }

    let is_sound = are_finite & is_finite(total) & (total >= LEAST_TOTAL_WEIGHT)
        & (lacking <= WEIGHT_ROUNDING * total);
    // No point is wanted while the walkers lead up to a range.
    if !is_sound && steps.wanted > 0u {
        report_fault(own_set, arguments);
    }

    let goal = f32(random >> (32u - SHARE_BITS)) / f32(1u << SHARE_BITS) * total;
    var chosen = 0u;
    for (var map = 0u; map < MAPS; map++) { // unrolled
        chosen += u32(map < MAPS - 1u && sums[map] <= goal);
    }
    return chosen;
}
