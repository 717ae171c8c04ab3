# Loads the landmarks that cwviewer placed.
# In R: source("this file"). It reads the files that lie beside it.

.folder <- local({
  sourced <- unlist(lapply(sys.frames(), function(frame) frame$ofile))
  run <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
  places <- dirname(as.character(c(rev(sourced), gsub("~+~", " ", run, fixed = TRUE))))
  places <- c(places, ".")
  normalizePath(c(places[file.exists(file.path(places, "landmark_quality.csv"))], ".")[1])
})

# Every cell as text. A name that a spreadsheet would run as a formula loses its apostrophe.
.read_text <- function(file) {
  cells <- read.csv(file.path(.folder, file), header = FALSE, colClasses = "character",
                    na.strings = character(), encoding = "UTF-8")
  cells[] <- lapply(cells, function(x) sub("^'(?=['\\s]*[-=+@])", "", x, perl = TRUE))
  headings <- sub("^\ufeff", "", unlist(cells[1, ], use.names = FALSE))
  structure(cells[-1, , drop = FALSE], names = headings, row.names = seq_len(nrow(cells) - 1))
}
.numbers <- function(x) as.numeric(replace(x, x %in% c("", "NA"), NA))

# Each file of one specimen, under its own name. The points are in that mesh's coordinates, so
# mirror the specimens of one side before a Procrustes fit.
.points <- do.call(rbind, lapply(list.files(.folder, "[.]csv$"), function(file) {
  table <- .read_text(file)
  if (identical(names(table), c("landmark", "x", "y", "z"))) {
    cbind(specimen = sub("[.]csv$", "", file), table)
  }
}))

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
curves <- NULL
