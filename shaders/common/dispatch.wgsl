// A dimension holds 65,535 workgroups, so longer dispatches fold into rows.

const GROUPS_A_ROW = 32768u;

fn dispatch_size(groups: u32) -> vec4u {
    return vec4u(min(groups, GROUPS_A_ROW), (groups + GROUPS_A_ROW - 1u) / GROUPS_A_ROW, 1u, 0u);
}

fn group_index(group: vec3u) -> u32 {
    return group.y * GROUPS_A_ROW + group.x;
}
