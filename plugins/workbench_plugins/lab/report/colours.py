"""A colour for each method, the same in reports and in MLflow's charts."""

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]
