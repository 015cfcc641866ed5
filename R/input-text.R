# Tells columns of categories from text that was not meant as such: misread numbers, identifiers and slips of spelling.

is_text <- function(column) is.factor(column) || is.character(column)

# Model matrices code these by indicators.
is_categorical <- function(column) is_text(column) || is.logical(column)

missing_marks <- c("", "na", "n/a", "n.a.", "nan", "null", "none", "missing", "?", "-", "--", ".", "#n/a")

# Up to this many distinct numbers may well be codes, such as the points of a scale. A factor gets more
# benefit of the doubt, as someone may have made it on purpose.
most_codes <- c(text = 10, factor = 20)

# Text identifies the rows if this share of it is distinct. That leaves room for a few rows entered twice.
identifier_share <- 0.95

trim <- function(labels) trimws(labels, whitespace = "[\\h\\v]")

# Labels that text functions can work on, whatever their encoding.
legible <- function(labels) replace(labels, !validEnc(labels), iconv(labels[!validEnc(labels)], "latin1", "UTF-8"))

# How each label writes a number: "plain", "thousands", "comma", "unit", or NA if it is no number.
number_forms <- function(labels) {
  matches <- function(pattern) grepl(pattern, labels, perl = TRUE)
  digits <- "[0-9]*(?:[0-9][,. '][0-9]+|[.]?[0-9]+)(?:[,. '][0-9]+)*"
  before <- "[-+(<>~]? ?(?:[A-Z]{0,2}\\p{Sc}|(?:USD|EUR|GBP|CHF) )? ?[-+]?"
  after <- "\\h?(?:%|\\p{Sc}|[\\p{L}\\p{So}][\\p{L}\\p{No}/^23.]{0,9})?[)]?"
  decorated <- matches(paste0("^", before, digits, after, "$"))
  # Labels such as "1st" and "12 Alabama" have many endings, and measurements have few.
  endings <- unique(sub(paste0("^", before, digits, "\\h?"), "", labels[decorated], perl = TRUE))
  has_units <- sum(grepl("\\p{L}", endings, perl = TRUE)) <= if (any(matches("[0-9][. ]"))) 3 else 1
  forms <- ifelse(decorated & has_units & matches("[^0-9,. ']"), "unit", NA)
  forms[matches("^[-+]?[0-9][0-9. ]*,[0-9,.]+([eE][-+]?[0-9]+)?$")] <- "comma"
  forms[matches("^[-+]?[1-9][0-9]{0,2}(([,'\\h][0-9]{3})+([.][0-9]+)?|([.][0-9]{3}){2,})$")] <- "thousands"
  replace(forms, !is.na(suppressWarnings(as.numeric(labels))), "plain")
}

# Whether labels that are mostly numbers name categories all the same. `forms` is NA for the words among them.
are_codes <- function(labels, forms, rows, is_factor) {
  numbers <- labels[!is.na(forms)]
  words <- tolower(labels[is.na(forms)])
  repeated <- length(labels) <= rows / 2
  whole <- !grepl("[^0-9]", numbers)
  padded <- all(whole) && any(grepl("^0[0-9]", numbers))
  if (!is_factor) {
    fractions <- any(forms %in% c("comma", "thousands") | forms %in% "plain" & grepl(".", labels, fixed = TRUE))
    few <- length(labels) <= most_codes[["text"]] && !fractions && !any(words %in% missing_marks)
    return(repeated && (few || padded))
  }
  few <- length(numbers) <= if (repeated) most_codes[["factor"]] else 4
  postal <- padded || all(whole) && length(unique(nchar(numbers))) == 1 && nchar(numbers[1]) > 3
  lumped <- all(whole) && all(grepl("^others?$|^[0-9]+[+]$", words))
  few || all(forms %in% "plain") || repeated && (postal || lumped || length(words) == 0)
}

misread_cause <- function(labels, forms, is_factor) {
  example <- function(form) enumerate(labels[forms %in% form][1])
  if ("unit" %in% forms) {
    paste0(
      "with a sign or unit, such as ", example("unit"), ". Keep the numbers alone, as with ",
      "as.numeric(gsub(\"[^0-9.-]\", \"\", x)), after converting them to one unit, sign and decimal mark"
    )
  } else if ("comma" %in% forms) {
    paste0("with commas, such as ", example("comma"), ". Read the file with read.csv2() or `dec = \",\"`")
  } else if ("thousands" %in% forms) {
    paste0(
      "with thousands separators, such as ", example("thousands"), ". Remove them with ",
      "as.numeric(gsub(\"[^0-9.-]\", \"\", x)). Commas that are decimal marks must become points first"
    )
  } else if (anyNA(forms)) {
    paste0(
      "because of ", enumerate(labels[is.na(forms)]), ". Correct that, or name it in `na.strings` when reading. ",
      "For categories, use factor()", if (is_factor) " in the formula"
    )
  } else {
    paste0("such as ", example("plain"), ". Convert it with as.numeric(), or factor() for categories")
  }
}

# If the only one of the `words` stands once, in the first row, it is probably the column's name.
header_cause <- function(values, words) {
  if (length(words) == 1 && identical(which(trim(legible(as.character(values))) == words), 1L)) {
    paste0(
      "because of ", enumerate(words), " in its first row. If that is the column's name, read the file with ",
      "`header = TRUE`. Otherwise correct it, or name it in `na.strings`"
    )
  }
}

distinct_labels <- function(values) {
  labels <- as.character(unique(as.vector(values)))
  legible(labels[!is.na(labels)])
}

# Stops if text is really a column of numbers that was read wrongly.
check_text <- function(values, name, labels = distinct_labels(values)) {
  labels <- unique(trim(labels))
  if (is.ordered(values) || !any(grepl("[0-9]", labels))) {
    return(invisible())
  }
  is_mark <- tolower(labels) %in% missing_marks
  forms <- replace(number_forms(labels), is_mark, NA)
  mostly_numbers <- sum(!is.na(forms)) > sum(is.na(forms) & !is_mark)
  if (mostly_numbers && !are_codes(labels, forms, sum(!is.na(values)), is.factor(values))) {
    cause <- header_cause(values, labels[is.na(forms) & !is_mark]) %||% misread_cause(labels, forms, is.factor(values))
    fail("`%s` holds numbers stored as text, %s.", name, cause)
  }
  is_measured <- forms %in% c("comma", "thousands") | forms %in% "unit" & grepl("[%\\p{Sc}]", labels, perl = TRUE)
  if (is.factor(values) && sum(is_measured) > max(most_codes[["factor"]], length(labels) / 2)) {
    warn(
      "`%s` is a factor with %d levels such as %s, and is fitted as categories. If it holds numbers, convert it.",
      name, length(labels), enumerate(labels[is_measured][1])
    )
  }
}

# Checks a column that is about to become a predictor with a level for each label.
check_categories <- function(values, name) {
  labels <- distinct_labels(values)
  if (length(labels) == 1 && !nzchar(trim(labels))) refuse_empty_column(name)
  check_text(values, name, labels)
  rows <- sum(!is.na(values))
  if (rows >= most_codes[["text"]] && length(labels) >= identifier_share * rows) {
    fail(
      "`%s` has %d different values in %d rows, so it identifies the rows and cannot predict new ones. %s",
      name, length(labels), rows, "Leave it out, or convert it if it holds dates or numbers."
    )
  }
  warn_twin_labels(labels, name)
}

refuse_empty_column <- function(name) fail("`%s` is empty: it has no value in any row. Leave it out.", name)

warn_twin_labels <- function(labels, name) {
  labels <- unique(composed(legible(labels)))
  warn_twins <- function(plain, difference, remedy) {
    twins <- labels[plain == plain[anyDuplicated(plain)]]
    if (length(twins) == 0) return()
    warn("`%s` has the labels %s, which %s and are separate levels. %s", name, enumerate(twins), difference, remedy)
  }
  warn_twins(tolower(trim(labels)), "differ only in case or spaces", "If they mean the same, use tolower(trimws()).")
  # Other alphabets have accents too. A label with a combining one is compared with those that have none.
  is_split <- has_combining_accent(labels)
  if (any(is_split) && !all(is_split)) {
    patterns <- paste0("^\\Q", gsub("\\P{M}\\p{M}+", "\\\\E[^[:ascii:]]\\\\Q", labels[is_split], perl = TRUE), "\\E$")
    others <- vapply(patterns, function(pattern) grep(pattern, labels[!is_split], perl = TRUE, value = TRUE)[1], "")
    warn_twins(
      replace(labels, which(is_split)[!is.na(others)], others[!is.na(others)]),
      "may differ only in how an accent is encoded",
      "If they mean the same, use utf8::utf8_normalize()."
    )
  }
}
