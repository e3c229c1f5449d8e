"""Ordinary edge lists, made at random. The ends of each are its first two columns."""

import numpy as np

SYLLABLES = ["ka", "lo", "mi", "ra", "te", "su", "no", "vi", "be", "da"]
SHAPES = {
    "tree": ["id,parent", "child,parent", "employee,manager", "node,parent"],
    "one kind": ["paper,reference", "pupil,friend", "u,v", "source,target", "page,link"],
    "two kinds": ["site,species", "user,item", "gene,type", "pokemon,type", "Person,Club"],
    "years": ["country,year", "author,year"],
}
#: The titles of further columns, and how to draw that many cells.
FACTS = {
    "weight": lambda rng, size: rng.random(size).round(3),
    "n": lambda rng, size: rng.integers(1, 6, size),
    "count": lambda rng, size: rng.geometric(0.2, size),
    "slot": lambda rng, size: rng.integers(1, 3, size),
    "since": lambda rng, size: rng.integers(1990, 2024, size),
    "x,y": lambda rng, size: rng.integers(0, rng.choice([10, 100]), size),
    "lat,lon": lambda rng, size: rng.uniform(-90, 90, size).round(4),
    "start,end": lambda rng, size: np.sort(rng.integers(1, 5000, size)),
    "score1,score2": lambda rng, size: rng.integers(0, 6, size),
}


def word(number):
    return "".join(SYLLABLES[int(digit)] for digit in f"{number:02}")


def pairs_of(rng, shape, rows):
    if shape == "tree":
        children = np.arange(1, rows + 1)
        return children, rng.integers(children)
    size = max(4, int(rows * rng.uniform(0.2, 1.5)))
    first = rng.integers(size, size=rows)
    first = np.sort(first) if rng.random() < 0.5 else first
    if shape == "one kind":
        return first, (first + rng.integers(1, size, rows)) % size
    if shape == "years":
        return first, rng.integers(1990, 2024, rows)
    return first, rng.integers(max(2, size // rng.integers(1, 10)), size=rows)


def ordinary_list(seed):
    """Return the text of a list of 5 to 2,000 rows, and its edges."""
    rng = np.random.default_rng(seed)
    shape = rng.choice(list(SHAPES))
    rows = min(int(5 * 500 ** (rng.random() ** 2)), 2000)  # Most are short, as those mislead most.
    first, second = pairs_of(rng, shape, rows)
    spellings = [lambda n: str(n + 1), "n{}".format, lambda n: word(n).title()]
    spell = spell_second = spellings[rng.integers(3)]
    if shape == "two kinds":
        spell_second = [lambda n: str(n + 5000), "i{}".format, word][rng.integers(3)]
    elif shape == "years":
        spell_second = str
    edges = list(zip(map(spell, first), map(spell_second, second), strict=True))

    facts = rng.choice(list(FACTS), rng.integers(3), replace=False)
    blocks = [FACTS[fact](rng, (rows, fact.count(",") + 1)).tolist() for fact in facts]
    lines = [[*edge, *(str(c) for b in blocks for c in b[row])] for row, edge in enumerate(edges)]
    if rng.random() < 0.5:
        lines.insert(0, ",".join([rng.choice(SHAPES[shape]), *facts]).split(","))
    delimiter = rng.choice([",", "\t", " "])
    return "".join(delimiter.join(line) + "\n" for line in lines), edges
