// The table of any program, as a row of words for each map. A thread loads the start of its map's row in
// a few wide accesses, which serve every template.

struct Table {
    header: Header,
    rows: array<vec4<u32>>,
}

@group(0) @binding(1) var<storage, read> table: Table;

var<private> loaded: array<vec4<u32>, LOADED_VECTORS>;

fn load_table() {
    header = table.header;
}

fn load_map(map: u32) {
    for (var vector = 0u; vector < LOADED_VECTORS; vector++) { // unrolled
        loaded[vector] = table.rows[map * ROW_VECTORS + vector];
    }
}

// A word of the map that was loaded last.
fn word(column: u32, map: u32) -> u32 {
    if column / 4u < LOADED_VECTORS {
        return loaded[column / 4u][column % 4u];
    }
    return table.rows[map * ROW_VECTORS + column / 4u][column % 4u];
}

fn alias_cell(slot: u32) -> u32 {
    return table.rows[slot * ROW_VECTORS][ALIAS_COLUMN];
}
