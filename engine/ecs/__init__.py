"""Components, resources, the schedule of systems, events and input. Needs no GPU."""
