# Labels that are spelt in two ways, or that carry an order.

# Unicode writes an accented letter as one character, or as the plain letter and then a combining accent, as macOS does
# in file names. For each combining accent of Europe's Latin alphabets, these are the plain letters and the characters
# that they make with it. Characters go by their hexadecimal numbers.
accents <- list(
  `300` = c("AEIOUaeiou", "c0 c8 cc d2 d9 e0 e8 ec f2 f9"),
  `301` = c(
    "AEIOUYaeiouyCcLlNnRrSsZz",
    "c1 c9 cd d3 da dd e1 e9 ed f3 fa fd 106 107 139 13a 143 144 154 155 15a 15b 179 17a"
  ),
  `302` = c(
    "AEIOUaeiouCcGgHhJjSsWwYy",
    "c2 ca ce d4 db e2 ea ee f4 fb 108 109 11c 11d 124 125 134 135 15c 15d 174 175 176 177"
  ),
  `303` = c("ANOanoIiUu", "c3 d1 d5 e3 f1 f5 128 129 168 169"),
  `304` = c("AaEeIiOoUu", "100 101 112 113 12a 12b 14c 14d 16a 16b"),
  `306` = c("AaEeGgIiOoUu", "102 103 114 115 11e 11f 12c 12d 14e 14f 16c 16d"),
  `307` = c("CcEeGgIZz", "10a 10b 116 117 120 121 130 17b 17c"),
  `308` = c("AEIOUaeiouyY", "c4 cb cf d6 dc e4 eb ef f6 fc ff 178"),
  `30a` = c("AaUu", "c5 e5 16e 16f"),
  `30b` = c("OoUu", "150 151 170 171"),
  `30c` = c("CcDdEeLlNnRrSsTtZz", "10c 10d 10e 10f 11a 11b 13d 13e 147 148 158 159 160 161 164 165 17d 17e"),
  `326` = c("SsTt", "218 219 21a 21b"),
  `327` = c("CcGgKkLlNnRrSsTt", "c7 e7 122 123 136 137 13b 13c 145 146 156 157 15e 15f 162 163"),
  `328` = c("AaEeIiUu", "104 105 118 119 12e 12f 172 173")
)

has_combining_accent <- function(labels) grepl("\\p{M}", enc2utf8(legible(labels)), perl = TRUE)

# Labels with each of those letters as one character.
composed <- function(labels) {
  at <- which(has_combining_accent(labels))
  character_of <- function(numbers) intToUtf8(strtoi(unlist(strsplit(numbers, " ")), 16L), TRUE)
  for (accent in if (length(at) > 0) names(accents)) {
    pairs <- paste0(strsplit(accents[[accent]][1], "")[[1]], character_of(accent))
    whole <- character_of(accents[[accent]][2])
    for (k in seq_along(pairs)) labels[at] <- gsub(pairs[k], whole[k], enc2utf8(labels[at]), fixed = TRUE)
  }
  labels
}

# A factor in which labels that differ only in how an accent is encoded are one level.
as_levels <- function(values) {
  values <- as.factor(values)
  plain <- composed(levels(values))
  if (!anyDuplicated(plain)) {
    return(values)
  }
  factor(plain[values], unique(plain), exclude = NULL, ordered = is.ordered(values))
}

match_labels <- function(labels, levels) {
  found <- match(labels, levels)
  if (anyNA(found)) found[is.na(found)] <- match(composed(labels[is.na(found)]), composed(levels))
  found
}

# The order of labels that are the same but for one number, such as "week2" and "week10". Otherwise NULL.
natural_order <- function(labels) {
  number <- "(^-)?[0-9]+([.][0-9]+)?"
  found <- regexpr(number, labels)
  if (!anyNA(found) && all(found > 0) && length(unique(sub(number, "0", labels))) == 1) {
    order(as.numeric(regmatches(labels, found)))
  }
}

# Dates such as "2024-01-31" are in order by the alphabet.
are_dates <- function(labels) all(grepl("^[0-9]{4}-[0-9]{2}", labels))

# A factor whose levels are in the order that the values mean. Levels that were put in another order than the
# alphabet's stay in it.
in_natural_order <- function(values, name) {
  result <- as_levels(true_values(values))
  labels <- levels(result)
  if (!is_text(values) || is.ordered(values) || is.unsorted(labels, na.rm = TRUE) || are_dates(labels)) {
    return(result)
  }
  order <- natural_order(labels)
  if (is.character(values) && !is.null(order)) {
    return(factor(result, labels[order]))
  }
  if (is.character(values) || is.unsorted(order)) {
    warn("`%s` is taken in the order %s. For another, use factor() with its `levels`.", name, enumerate(labels))
  }
  result
}
