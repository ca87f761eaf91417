// The default snow, which is bluer where it is steep.

fn surface(s: Surface) -> Surface {
    var snow = s;
    snow.color *= mix(vec3f(0.82, 0.9, 1.0), vec3f(1.0), s.normal.y);
    return snow;
}
