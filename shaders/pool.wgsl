// Some steps of one round of a pool. A thread keeps its walker in registers, and takes the other
// arguments from a snapshot of the island. src/algorithm/walk/rounds.rs and deal.rs explain both.

// What walkers carry beside their points. One that was dealt, and waits in the slot HELD in
// mid-round, has its place in the population here. Those of a chain have their last maps, slot by
// slot.
@group(0) @binding(5) var<storage, read_write> notes: array<u32>;

// Where the walker of the snapshot is kept that lies `shift` places round the island.
fn partner_index(place: u32, shift: u32) -> u32 {
    let island_start = place - place % ISLAND;
    return steps.snapshot * steps.walkers + island_start + (place + shift) % ISLAND;
}

fn partner(place: u32, shift: u32) -> Point {
    return slots[partner_index(place, shift)];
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
    let order = shuffled(pack, mix_bits(~(key + place / (SETS * ISLAND) * GOLDEN)));
    // Transposing the square swaps the pack's row in it with the walker's lane.
    let row = order % PACK;
    let next_pack = order - row + place % PACK;
    let next_place = place - place % ISLAND + next_pack * PACK + row;
    return Draw((rank << 24u) | (offset >> 8u), next_place);
}

// With several sets even the first argument comes from the snapshot, as it may be of another set.
fn arguments_of(edge: u32, point: Point, place: u32, shifts: array<u32, SHIFTS>) -> Arguments {
    var arguments: Arguments;
    for (var j = 0u; j < ORDER; j++) { // unrolled
        arguments[j] = point;
        if j > 0u || SETS > 1u {
            arguments[j] = partner(place_of_argument(place, edge, j), shifts[j]);
        }
    }
    return arguments;
}

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
    // `begin` says why the workgroup's layer, which is 0, is added.
    if HOLDS_MEAN && bound_steps.count + thread.group.z == 0u {
        hold_mean(thread);
        return;
    }
    let walker = begin(thread);
    if walker >= steps.walkers {
        return;
    }
    let own_set = set_of(walker);
    var point = slots[steps.before * steps.walkers + walker];
    var place = walker;
    if IS_DEALT && steps.before == HELD {
        place = notes[walker];
    }
    var map = 0u;
    if IS_CHAIN {
        map = notes[steps.before * steps.walkers + walker];
    }
    for (var done = 0u; done < steps.count; done++) {
        let key = step_key(steps.first + done);
        let drawn = draw(place, key);
        let shifts = partner_shifts(place, key);

        var arguments: Arguments;
        if SETS == 1u || IS_BY_PLACE {
            arguments = arguments_of(first_edge(own_set), point, place, shifts);
        }
        if IS_BY_PLACE {
            map = choose_by_place(own_set, drawn.random, arguments);
        } else if IS_CHAIN {
            map = choose_in_row(map, drawn.random);
        } else if SETS > 1u {
            map = choose_in_row(own_set, drawn.random);
        } else {
            map = choose(drawn.random);
        }
        // With several sets, what was chosen is an edge.
        if SETS > 1u {
            let edge = first_edge(own_set) + map;
            map = edge_word(MAP_COLUMN, edge);
            arguments = arguments_of(edge, point, place, shifts);
        }

        seed_variables(place, key);
        point = apply(map, arguments);
        let is_escaped = has_escaped(point);
        if IS_ZOOMED {
            put_piece(place, steps.first + done, index_of(place, done));
        } else {
            offer(point, is_escaped, index_of_place(place, done));
        }
        if IS_GUARDED && is_escaped {
            point = partner(place, shifts[ORDER]);
            if IS_CHAIN {
                map = notes[partner_index(place, shifts[ORDER])];
            }
        }
        place = drawn.next_place;
    }
    // Other threads may still be reading their own walkers, so in mid-round nothing changes places.
    if steps.after == HELD {
        slots[HELD * steps.walkers + walker] = point;
        if IS_DEALT {
            notes[walker] = place;
        }
    } else {
        slots[steps.after * steps.walkers + place] = point;
    }
    if IS_CHAIN {
        notes[steps.after * steps.walkers + walker] = map;
    }
}
