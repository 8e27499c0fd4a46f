// The table of any program, which stays in its buffer. A column has one word for each map.

@group(0) @binding(1) var<storage, read> table: array<u32>;

fn load_table() {}

fn word(column: u32, map: u32) -> u32 {
    return table[column * TABLE_STRIDE + map];
}
