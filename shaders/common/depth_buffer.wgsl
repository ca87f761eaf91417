// The camera's depth buffer, with or without multisampling.
#if MULTISAMPLED
var depth_buffer: texture_depth_multisampled_2d;
#else
var depth_buffer: texture_depth_2d;
#endif
