# Reads columns that have a class, such as dates, durations and 64-bit integers, as the numbers they stand for.

# Mends the classes whose stored numbers are not their values. Others keep their class, which a formula may need.
true_values <- function(column) {
  if (!is.object(column)) {
    return(column)
  }
  if (inherits(column, "integer64")) {
    require_peer("bit64")
    shape <- attributes(column)[intersect(names(attributes(column)), c("dim", "dimnames", "names"))]
    return(`attributes<-`(as.double(column), shape))
  }
  if (inherits(column, "POSIXlt")) {
    return(as.POSIXct(column))
  }
  # haven keeps the codes that an SPSS file declares missing.
  if (inherits(column, "haven_labelled_spss")) {
    codes <- unclass(column)
    range <- attr(column, "na_range")
    declared <- codes %in% attr(column, "na_values")
    if (length(range) == 2) declared <- declared | codes >= range[1] & codes <= range[2]
    return(`class<-`(replace(codes, which(declared), NA), class(column)))
  }
  column
}

# A vector with a class becomes a plain one. Factors and matrices stay.
plain_values <- function(column) {
  column <- true_values(column)
  if (!is.object(column) || is.factor(column) || !is.atomic(column) || !is.null(dim(column))) {
    return(column)
  }
  if (isS4(column) && is.double(column)) as.numeric(column) else as.vector(unclass(column))
}

unit_classes <- c("Date", "POSIXct", "difftime", "units")

# What a column measures: NULL for plain numbers, and otherwise its `class` and any `unit`.
unit_of <- function(column) {
  if (is_text(column)) {
    return(list(class = "text"))
  }
  class <- unit_classes[inherits(column, unit_classes, which = TRUE) > 0]
  if (length(class) > 0) list(class = class[1], unit = attr(column, "units"))
}

# The positions of the columns that are not plain numbers. Few are, in wide data.
classed_columns <- function(columns) which(vapply(columns, is.object, NA) | vapply(columns, is.character, NA))

unit_keys <- function(columns) make.unique(column_labels(names(columns), length(columns)))

column_units <- function(columns) {
  at <- classed_columns(columns)
  Filter(Negate(is.null), stats::setNames(lapply(columns[at], unit_of), unit_keys(columns)[at]))
}

# A formula can depend on the order of a factor's levels, as `as.numeric(g)` does. So that is part of the `units` of the
# `sources` that its functions are given.
with_level_orders <- function(units, sources, terms) {
  given <- all.vars(as.call(c(quote(list), Filter(is.call, as.list(attr(terms, "variables"))[-1]))))
  for (name in intersect(given, names(Filter(is.factor, sources)))) {
    units[[name]] <- list(class = "text", levels = levels(sources[[name]]), ordered = is.ordered(sources[[name]]))
  }
  units
}

# Converts a list of new columns to the fitted `units`. A fit that recorded none takes them as they are.
in_fitted_units <- function(columns, units) {
  at <- classed_columns(columns)
  columns[at] <- lapply(columns[at], true_values)
  if (is.null(units)) {
    return(columns)
  }
  keys <- unit_keys(columns)
  fitted <- match(keys, names(units))
  for (j in union(at, which(!is.na(fitted)))) {
    columns[j] <- list(in_unit(columns[[j]], if (!is.na(fitted[j])) units[[fitted[j]]], keys[j]))
  }
  columns
}

in_unit <- function(column, fitted, name) {
  found <- unit_of(column)
  if (!is.null(fitted$levels) && is_text(column) && !identical(levels(column), fitted$levels)) {
    return(factor(column, union(fitted$levels, levels(as.factor(column))), ordered = fitted$ordered))
  }
  if (identical(found, fitted) || "text" %in% c(found$class, fitted$class) || all(is.na(column))) {
    return(column)
  }
  if (!identical(found$class, fitted$class)) {
    kind <- function(unit) if (is.null(unit)) "plain numbers" else sprintf("values of class %s", unit$class)
    fail("`%s` held %s in the fit, but now holds %s. Give it in the fitted form.", name, kind(fitted), kind(found))
  }
  if (found$class == "difftime") column <- as.difftime(as.vector(unclass(column)), units = found$unit)
  if (found$class == "units") require_peer("units")
  with_label(sprintf("`%s` cannot be converted to the fitted unit", name), `units<-`(column, fitted$unit))
}
