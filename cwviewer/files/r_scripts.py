"""The R script that is written beside an export, to load it with nothing lost or changed.

A script needs only base R, and ape for trees. It holds no text of the user's: names and labels are
read from the tables, as text, so that 007 and NA stay names.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

_START = """\
# In R: source("this file"). It reads the files that lie beside it.

.folder <- local({
  sourced <- unlist(lapply(sys.frames(), function(frame) frame$ofile))
  run <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
  places <- dirname(as.character(c(rev(sourced), gsub("~+~", " ", run, fixed = TRUE))))
  places <- c(places, ".")
  normalizePath(c(places[file.exists(file.path(places, %s))], ".")[1])
})

# Every cell as text. A name that a spreadsheet would run as a formula loses its apostrophe.
.read_text <- function(file) {
  cells <- read.csv(file.path(.folder, file), header = FALSE, colClasses = "character",
                    na.strings = character(), encoding = "UTF-8")
  cells[] <- lapply(cells, function(x) sub("^'(?=['\\\\s]*[-=+@])", "", x, perl = TRUE))
  headings <- sub("^\\ufeff", "", unlist(cells[1, ], use.names = FALSE))
  structure(cells[-1, , drop = FALSE], names = headings, row.names = seq_len(nrow(cells) - 1))
}
.numbers <- function(x) as.numeric(replace(x, x %%in%% c("", "NA"), NA))
"""

_TABLE = """
# Names and labels stay text. Rows are named too, if the first column is `name`.
.read_table <- function(file) {
  table <- .read_text(file)
  text <- grepl(paste0("^(name|specimen|landmark|a|b|file|column|groups?|group_.|predicted|",
                       "neighbour|nearest.*|note|description)$"), names(table))
  table[!text] <- lapply(table[!text], type.convert, as.is = TRUE, na.strings = c("", "NA"))
  if (names(table)[1] == "name" && !anyDuplicated(table[[1]])) rownames(table) <- table[[1]]
  table
}
"""

_MATRIX = """
.read_distances <- function(file) {
  table <- .read_text(file)
  values <- .numbers(unlist(table[-1], use.names = FALSE))
  as.dist(matrix(values, nrow(table), dimnames = list(table[[1]], table[[1]])))
}
"""

_TREE = """
# ape keeps the quotation marks round a name, so names are set aside while it reads.
.read_tree <- function(file) {
  if (!requireNamespace("ape", quietly = TRUE)) return(message("Install ape to load ", file))
  text <- paste(readLines(file.path(.folder, file), encoding = "UTF-8"), collapse = "")
  found <- gregexpr("'([^']|'')*'|(?<=[(,])[^(),:']+", text, perl = TRUE)
  tips <- regmatches(text, found)[[1]]
  regmatches(text, found) <- list(as.character(seq_along(tips)))
  tree <- ape::read.tree(text = text)
  tree$tip.label <- gsub("''", "'", sub("^'(.*)'$", "\\\\1", tips))[as.integer(tree$tip.label)]
  tree
}
"""

_GROUPS = """
# A column is a factor, unless it is of numbers that have decimals or are mostly different.
.read_groups <- function(file) {
  table <- .read_text(file)
  groups <- structure(table[-1], names = names(table)[-1], row.names = table[[1]])
  groups[] <- lapply(groups, function(x) {
    x[x == ""] <- NA
    given <- x[!is.na(x)]
    numbers <- all(grepl("^-?(0|[1-9][0-9]*)([.,][0-9]+)?$", given))
    measured <- any(grepl("[.,]", given)) || 2 * length(unique(given)) > length(given) + 1
    if (numbers && measured) as.numeric(sub(",", ".", x)) else factor(x)
  })
  groups
}
"""

_POINT_FILES = """
# Each file of one specimen, under its own name. The points are in that mesh's coordinates, so
# mirror the specimens of one side before a Procrustes fit.
.points <- do.call(rbind, lapply(list.files(.folder, "[.]csv$"), function(file) {
  table <- .read_text(file)
  if (identical(names(table), c("landmark", "x", "y", "z"))) {
    cbind(specimen = sub("[.]csv$", "", file), table)
  }
}))
"""

_KINDS = """.types <- .read_text(%s)
.points$kind <- .types[[2]][match(.points$landmark, .types[[1]])]
"""

_POINTS = """
# Landmarks x 3 x specimens, with NA for a missing point, as geomorph and Morpho take them.
.specimens <- unique(.points$specimen)
.first <- .points[.points$specimen == .specimens[1], ]
if (!identical(.points$landmark, rep(.first$landmark, length(.specimens)))) {
  stop("The specimens do not all have the same landmarks.")
}
coords <- aperm(
  array(.numbers(t(.points[c("x", "y", "z")])), c(3, nrow(.first), length(.specimens)),
        list(c("x", "y", "z"), .first$landmark, .specimens)),
  c(2, 1, 3)
)
kinds <- setNames(if (is.null(.first$kind)) rep("fixed", nrow(.first)) else .first$kind,
                  .first$landmark)
# Landmarks x specimens: TRUE where a point was estimated, on a part that is broken away.
estimated <- matrix(if (is.null(.points$origin)) FALSE else .points$origin == "estimated",
                    nrow(.first), length(.specimens), dimnames = dimnames(coords)[c(1, 3)])
# For geomorph::gpagen(coords, curves = curves, surfaces = surfaces). If points are missing,
# first call geomorph::estimate.missing(coords).
surfaces <- if (any(kinds == "surface")) unname(which(kinds == "surface"))
curves <- %s
"""

_MESHES = """
# transforms[[name]] is the 4 x 4 matrix from a specimen's own file to the common frame.
.moves <- .read_text(%s)
transforms <- lapply(setNames(seq_len(nrow(.moves)), .moves$name), function(k) {
  matrix(.numbers(unlist(.moves[k, grep("^m[1-4]{2}$", names(.moves))])), 4, byrow = TRUE)
})

# read_mesh(name) gives a mesh3d, as rgl, geomorph and Morpho take it, from binary or text PLY.
read_mesh <- function(name) {
  stored <- with(.read_text(%s), setNames(file, name))[[name]]
  if (.Platform$OS.type == "unix") Encoding(stored) <- "unknown"
  ply <- file(file.path(.folder, stored), "rb")
  on.exit(close(ply))
  header <- readLines(ply, 1)
  while (header[length(header)] != "end_header") header <- c(header, readLines(ply, 1))
  counts <- as.integer(sub(".* ", "", grep("^element", header, value = TRUE)))
  if (any(grepl("^format ascii", header))) {
    points <- scan(ply, n = 3 * counts[1], quiet = TRUE)
    faces <- matrix(scan(ply, integer(), quiet = TRUE), 4)[-1, ]
  } else {
    size <- if ("property double x" %%in%% header) 8 else 4
    points <- readBin(ply, "double", 3 * counts[1], size, endian = "little")
    bytes <- matrix(readBin(ply, "raw", 13 * counts[2]), 13)[-1, ]
    faces <- readBin(as.vector(bytes), "integer", 3 * counts[2], 4, endian = "little")
  }
  structure(list(vb = rbind(matrix(points, 3), 1), it = matrix(faces, 3) + 1L,
                 primitivetype = "triangle", material = list()), class = c("mesh3d", "shape3d"))
}
"""

_ATLAS = """
# `everyone` also has the fragments, the unknowns and the second copies of a scan. The tests leave
# those out, and so do the objects of the same names outside it.
everyone <- mget(c("coords", "estimated", "groups", "scores", "sizes", "procrustes_distance"))
.counted <- setdiff(seq_len(nrow(sizes)), c(%s))
coords <- coords[, , .counted, drop = FALSE]
estimated <- estimated[, .counted, drop = FALSE]
groups <- droplevels(groups[.counted, , drop = FALSE])
scores <- scores[.counted, , drop = FALSE]
sizes <- sizes[.counted, , drop = FALSE]
procrustes_distance <- as.dist(as.matrix(procrustes_distance)[.counted, .counted])

# test_data(row) gives what that row of `tests` was fitted to: the `formula`; its `data`, in which
# `shape` has a row for each independent unit; and the tree `phy`, if the test allowed for one.
.tested <- .read_text(%s)
test_data <- function(row) {
  cells <- .tested[.tested$test == row, ]
  if (!nrow(cells)) stop("That row is not a test of shapes, or was not tested.")
  specimens <- unique(cells$name)
  unit <- cells$unit[match(specimens, cells$name)]
  within <- tests$permuted[row] == "within units"
  by <- if (within) specimens else unit
  means <- function(x) rowsum(x, by, reorder = FALSE) / tabulate(match(by, unique(by)))
  k <- match(specimens, sizes$name)
  data <- list(shape = means(t(apply(coords[, , k], 3, t)) / sizes$centroid_size[k]))
  variables <- setdiff(cells$variable, "")
  called <- make.names(c("shape", "unit", variables), unique = TRUE)[-(1:2)]
  for (j in seq_along(variables)) {
    own <- cells[cells$variable == variables[j], ]
    data[[called[j]]] <- if (own$kind[1] == "group") factor(own$value[!duplicated(by)]) else
      c(means(.numbers(own$value)))
  }
  terms <- vapply(strsplit(strsplit(cells$terms[1], " + ", fixed = TRUE)[[1]], ":"), function(x) {
    paste(called[as.integer(sub("x", "", x))], collapse = ":")
  }, "")
  if (within) data$unit <- factor(unit)
  list(data = data,
       formula = if (length(terms)) reformulate(c(if (within) "unit", terms), "shape"),
       phy = if (grepl("tree", tests$permuted[row])) ape::keep.tip(tree, unique(by)))
}
"""


def r_script(
    title: str,
    *,
    tables: Mapping[str, str] | None = None,
    matrices: Mapping[str, str] | None = None,
    trees: Mapping[str, str] | None = None,
    groups: str | None = None,
    points: str | None = None,
    sliders: str | None = None,
    meshes: tuple[str, str] | None = None,
    more: str = "",
) -> str:
    """Return an R script that loads files of its own folder.

    `tables`, `matrices` and `trees` map an R variable to a file, which becomes a data frame, a
    `dist` or a `phylo`. `groups` is a file of `for_r.group_rows`, and becomes the data frame
    `groups`. `points` is a CSV file of landmarks and `sliders` one of `for_r.slider_rows`; they
    become `coords`, `kinds`, `estimated`, `surfaces` and `curves`. `meshes` is a table of
    transforms and one of file names. `more` is R code to end with.
    """
    loaded = [
        (_TABLE, ".read_table", tables or {}),
        (_MATRIX, ".read_distances", matrices or {}),
        (_TREE, ".read_tree", trees or {}),
        (_GROUPS, ".read_groups", {"groups": groups} if groups else {}),
    ]
    files = [points, *(meshes or ()), *(file for _, _, named in loaded for file in named.values())]
    parts = [f"# {' '.join(title.split())}\n", _START % _string(next(filter(None, files), "."))]
    parts += [code for code, _, named in loaded if named]
    calls = [
        f"{v} <- {read}({_string(f)})\n" for _, read, named in loaded for v, f in named.items()
    ]
    parts += ["\n", *calls] if calls else []
    if points:
        parts += [f"\n.points <- .read_text({_string(points)})\n", _points(sliders)]
    if meshes:
        parts.append(_MESHES % tuple(map(_string, meshes)))
    return "".join(parts) + (f"\n{more.strip()}\n" if more else "")


def atlas_script(left_out: Sequence[int], tests: str, tested: str, **files: Any) -> str:
    """Return the `r_script` of an atlas, whose objects lack the rows `left_out`, from zero.

    `tests` and `tested` are the tables of the tests and of their specimens. `files` are more
    arguments of `r_script`.
    """
    return r_script(
        "Loads the atlas that cwviewer exported: its points, scores, sizes and distances.",
        tables={"scores": "scores.csv", "sizes": "sizes.csv", "tests": tests},
        matrices={"procrustes_distance": "procrustes_distance.csv"},
        more=_ATLAS % (", ".join(str(row + 1) for row in left_out), _string(tested)),
        **files,
    )


def point_folder_script(beside: str, types: str | None = None, sliders: str | None = None) -> str:
    """Return an R script that loads a folder with a CSV file of landmarks for each specimen.

    `beside` is any file that is in the folder, and `types` a table of each landmark and its kind.
    """
    title = "# Loads the landmarks that cwviewer placed.\n"
    kinds = _KINDS % _string(types) if types else ""
    return "".join([title, _START % _string(beside), _POINT_FILES, kinds, _points(sliders)])


def _points(sliders: str | None) -> str:
    read = f"do.call(cbind, lapply(.read_text({_string(sliders or '')}), as.integer))"
    return _POINTS % (read if sliders else "NULL")


def _string(text: str) -> str:
    """Return text as a literal of R, whose escapes are those of JSON."""
    return json.dumps(text)
