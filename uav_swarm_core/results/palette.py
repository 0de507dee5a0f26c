"""The colours of the markers. The report gives roles the same ones."""

GREY, TEAL, PINK, YELLOW, RED = "#8793a0", "#0d9488", "#d81b60", "#fdd835", "#c62828"
BLUE, ORANGE, GREEN, OCHRE, SAND = "#1a66d2", "#e8710a", "#17703a", "#c9a400", "#e6dfc8"
ROLE_COLOURS = {
    **dict.fromkeys(("master", "holder", "leaving"), ORANGE),
    **dict.fromkeys(("relay", "irremovable", "posted"), BLUE),
    **dict.fromkeys(("border", "rising"), GREEN),
    **dict.fromkeys(("free", "travelling"), OCHRE),
    "ground": GREY,
    **dict.fromkeys(("lost", "silent"), "#b3261e"),
    "alone": "#9334e6",
    "landing": "#795548",
    "piloted": "#00acc1",
}
# From no visit to five or more, each with its opacity. rviz shades solid tiles so dark that the swarm is lost on them.
VISIT_COLOURS = (("#d5dae0", 0.06), *(("#30ff70", opacity) for opacity in (0.15, 0.25, 0.35, 0.45, 0.55)))
