// Some steps of one round of a pool. A thread keeps its walker in registers, and takes the other
// arguments from a snapshot of the island. src/algorithm/walk/rounds.rs and deal.rs explain both.

// For a walker that waits in the slot HELD in mid-round: its place in the population.
@group(0) @binding(5) var<storage, read_write> held_places: array<u32>;

// The walker of the snapshot that lies `shift` places round the island.
fn partner(place: u32, shift: u32) -> Point {
    let island_start = place - place % ISLAND;
    return slots[steps.snapshot * steps.walkers + island_start + (place + shift) % ISLAND];
}

// For each argument, and last for the partner that replaces an escaped walker. The first is 0. The
// twin is src/algorithm/walk/partners.rs, which says why each run needs shifts of its own.
fn partner_shifts(place: u32, key: u32) -> array<u32, SHIFTS> {
    var shifts: array<u32, SHIFTS>;
    for (var j = 0u; j < SHIFTS; j++) { // unrolled
        if j > 0u {
            let factor = mix_bits(~(place / RUN * SHIFTS_A_RUN + j)) | 1u;
            var shift = (key * factor) >> (32u - SHIFT_BITS);
            for (var k = 0u; k < SHIFTS; k++) { // unrolled
                if k < j {
                    shift = (shift + u32(shift == shifts[k])) % ISLAND;
                }
            }
            shifts[j] = shift;
        }
    }
    return shifts;
}

// One of many permutations of the 256 packs' numbers, chosen by the four bytes of `key`.
fn shuffled(pack: u32, key: u32) -> u32 {
    var value = ((pack + key) * ((key >> 8u) | 1u)) & 255u;
    value = (((value ^ (value >> 4u)) + (key >> 16u)) * ((key >> 24u) | 1u)) & 255u;
    value = ((value ^ (value >> 3u)) * 0x9du) & 255u;
    return value ^ (value >> 4u);
}

// What a step holds for one walker.
struct Draw {
    // Chooses its map.
    random: u32,
    next_place: u32,
}

fn draw(place: u32, key: u32) -> Draw {
    if !IS_DEALT {
        return Draw(random_at(place, key), place);
    }
    let offset = key + place / ISLAND * GOLDEN;
    let pack = place % ISLAND / PACK;
    let rank = shuffled(pack, mix_bits(offset));
    let order = shuffled(pack, mix_bits(~offset));
    // Transposing the square swaps the pack's row in it with the walker's lane.
    let row = order % PACK;
    let next_pack = order - row + place % PACK;
    let next_place = place - place % ISLAND + next_pack * PACK + row;
    return Draw((rank << 24u) | (offset >> 8u), next_place);
}

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    let walker = begin(thread);
    if walker >= steps.walkers {
        return;
    }
    var point = slots[steps.before * steps.walkers + walker];
    var place = walker;
    if IS_DEALT && steps.before == HELD {
        place = held_places[walker];
    }
    for (var done = 0u; done < steps.count; done++) {
        let key = step_key(steps.first + done);
        let drawn = draw(place, key);
        let shifts = partner_shifts(place, key);
        var arguments: Arguments;
        for (var j = 0u; j < ORDER; j++) { // unrolled
            arguments[j] = point;
            if j > 0u {
                arguments[j] = partner(place, shifts[j]);
            }
        }
        seed_variables(place, key);
        point = apply(choose(drawn.random), arguments);
        let is_escaped = has_escaped(point);
        if IS_ZOOMED {
            put_piece(place, steps.first + done, index_of(place, done));
        } else {
            offer(point, is_escaped, index_of(place, done));
        }
        if IS_GUARDED && is_escaped {
            point = partner(place, shifts[ORDER]);
        }
        place = drawn.next_place;
    }
    // Other threads may still be reading their own walkers, so in mid-round nothing changes places.
    if steps.after == HELD {
        slots[HELD * steps.walkers + walker] = point;
        if IS_DEALT {
            held_places[walker] = place;
        }
    } else {
        slots[steps.after * steps.walkers + place] = point;
    }
}
