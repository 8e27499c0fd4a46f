// The table of a program of up to four maps. A column, with its word for each map, is one uniform
// vector, so threads that chose different maps only select, and load nothing.

struct Table {
    header: Header,
    common_words: array<vec4<u32>, COMMON_VECTORS>,
    columns: array<vec4<u32>, TABLE_COLUMNS>,
}

@group(0) @binding(1) var<uniform> table: Table;

var<private> columns: array<vec4<u32>, TABLE_COLUMNS>;

fn load_table() {
    header = table.header;
    for (var column = 0u; column < TABLE_COLUMNS; column++) { // unrolled
        columns[column] = table.columns[column];
    }
}

fn common_vector(vector: u32) -> vec4<u32> {
    return table.common_words[vector];
}

fn load_map(map: u32) {}

fn word(column: u32, map: u32) -> u32 {
    let words = columns[column];
    let pair = select(words.xy, words.zw, ALIAS_BITS > 1u && map > 1u);
    return select(pair.x, pair.y, (map & 1u) == 1u);
}

fn alias_cell(slot: u32) -> u32 {
    return word(ALIAS_COLUMN, slot);
}
