// The table of any program: the header, the common formulas' numbers, and then a row of words for
// each map. A thread loads the start of its map's row in a few wide accesses, which serve every
// template.
//
// It is a texture, since neighbouring threads read different rows. The software adapter reads a
// texture for all its lanes at once, and a storage buffer one lane at a time.

@group(0) @binding(1) var table: texture_2d<u32>;

var<private> loaded: array<vec4<u32>, LOADED_VECTORS>;

fn texel(index: u32) -> vec4<u32> {
    return textureLoad(table, vec2(index % TABLE_WIDTH, index / TABLE_WIDTH), 0);
}

fn common_vector(vector: u32) -> vec4<u32> {
    return texel(1u + vector);
}

fn row_vector(map: u32, vector: u32) -> vec4<u32> {
    return texel(1u + COMMON_VECTORS + map * ROW_VECTORS + vector);
}

fn load_table() {
    let words = texel(0u);
    header = Header(words.x, words.y, words.zw);
}

fn load_map(map: u32) {
    for (var vector = 0u; vector < LOADED_VECTORS; vector++) { // unrolled
        loaded[vector] = row_vector(map, vector);
    }
}

// A word of the map that was loaded last.
fn word(column: u32, map: u32) -> u32 {
    if column / 4u < LOADED_VECTORS {
        return loaded[column / 4u][column % 4u];
    }
    return row_vector(map, column / 4u)[column % 4u];
}

fn alias_cell(slot: u32) -> u32 {
    return row_vector(slot, 0u)[ALIAS_COLUMN];
}
