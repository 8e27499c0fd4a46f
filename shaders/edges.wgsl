// The edges that build each set, or the maps that may follow each map.
// src/algorithm/walk/edges.rs explains the table.

@group(0) @binding(6) var<storage, read> edges: array<u32>;

fn edge_word(column: u32, edge: u32) -> u32 {
    return edges[column * EDGE_STRIDE + edge];
}

fn first_edge(row: u32) -> u32 {
    return row << EDGE_BITS;
}

// Which edge of a row, by the alias method of `choose`.
fn choose_in_row(row: u32, random: u32) -> u32 {
    let slot = random >> (32u - EDGE_BITS);
    let cell = edge_word(CHOICE_COLUMN, first_edge(row) + slot);
    return select(cell & MAP_MASK, slot, ((random << EDGE_BITS) | MAP_MASK) < cell);
}

// A group of islands has one for each set.
fn set_of(place: u32) -> u32 {
    return place / ISLAND % SETS;
}

// The same place, in the island from which an edge takes an argument.
fn place_of_argument(place: u32, edge: u32, argument: u32) -> u32 {
    if SETS == 1u {
        return place;
    }
    return place + (edge_word(FROM_COLUMN + argument, edge) - set_of(place)) * ISLAND;
}

// The index in the sink of the point of a place, after `done` steps of this dispatch. The sets that
// are drawn take turns, and the index of any other is never wanted.
fn index_of_place(place: u32, done: u32) -> u32 {
    if SETS == 1u {
        return index_of(place, done);
    }
    let turn = edge_word(TURN_COLUMN, first_edge(set_of(place)));
    let in_set = place / (SETS * ISLAND) * ISLAND + place % ISLAND;
    return select(index_of(in_set * DRAWN_SETS + turn, done), NOT_DRAWN, turn == NOT_DRAWN);
}
