// Part of every shader. src/gpu/shader.rs supplies the constants in capitals, and explains `// unrolled`.

struct Thread {
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) lane: u32,
}

// Large dispatches are laid out in rows, since one dimension takes only 65,535 workgroups.
fn thread_index(thread: Thread) -> u32 {
    return (thread.group.y * thread.groups.x + thread.group.x) * WORKGROUP + thread.lane;
}
