"""Reading back what a chart shows, from its matplotlib artists."""


def collections(axes, name):
    return [collection for collection in axes.collections if collection.get_label() == f"_{name}"]


def corners(axes, name):
    return [path.vertices[:4] for collection in collections(axes, name) for path in collection.get_paths()]


def bars(axes, name):
    """The (row, begin, end) of each bar of a kind."""
    return [(round(bar[:, 1].mean(), 9), bar[0, 0], bar[1, 0]) for bar in corners(axes, name)]


def markers(axes):
    """The (shape, x) of each marker."""
    return [(line.get_marker(), x) for line in axes.lines if line.get_linestyle() == "None" for x in line.get_xdata()]


def texts(axes):
    """The (text, x, y) of each piece of text on the axes."""
    return [(text.get_text(), *text.get_position()) for text in axes.texts]


def ticks(axis):
    """The (place, label) of each tick."""
    return [(place, label.get_text()) for place, label in zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)]


def legend(axes):
    """The entries of the legend, whether it belongs to the axes or to their figure."""
    legends = [axes.get_legend()] if axes.get_legend() else axes.figure.legends
    return [text.get_text() for one in legends for text in one.get_texts()]
