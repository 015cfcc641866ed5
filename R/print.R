# Pieces that the print methods share.

# A call made by do.call() holds the data itself, which is cut short. A formula that came as `x` is shown as such.
print_call <- function(call) {
  if (is.function(call[[1]])) call[[1]] <- quote(`<function>`)
  if (is.call(call[["x"]]) && identical(call[["x"]][[1]], quote(`~`))) {
    names(call) <- replace(replace(names(call), names(call) == "x", "formula"), names(call) == "y", "data")
  }
  lines <- deparse(call, width.cutoff = 80, nlines = 5)
  cat("\nCall: ", paste(c(utils::head(lines, 4), if (length(lines) > 4) "..."), collapse = "\n"), "\n\n")
}

print_note <- function(template, ...) writeLines(strwrap(sprintf(paste(template, collapse = " "), ...)))

print_dropped <- function(na_action) {
  if (length(na_action) > 0) {
    print_note("%s dropped for missing values.", counted(length(na_action), "row"))
  }
}

# Prints the first `limit` rows of a data frame, and says how many are left.
print_rows <- function(table, digits, limit = 20) {
  print(utils::head(table, limit), digits = digits, row.names = FALSE)
  if (nrow(table) > limit) cat("... and", nrow(table) - limit, "more\n")
}

# Prints an even spread of the rows of a table of models, and marks the `best`.
print_models <- function(table, best, digits) {
  if (nrow(table) > 1 && !is.null(best)) table[[" "]] <- ifelse(seq_len(nrow(table)) == best, "<- best", "")
  shown <- sort(unique(c(round(seq(1, nrow(table), length.out = min(nrow(table), 15))), best)))
  print(table[shown, ], digits = digits, row.names = FALSE)
  if (length(shown) < nrow(table)) print_note("(%d of %d models shown)", length(shown), nrow(table))
}

# Warns of the dots of a function that has no use for them, except for the `allowed` names.
warn_of_dots <- function(..., reason = "here", allowed = NULL) {
  names <- setdiff(dot_names(...), allowed)
  for (name in ifelse(nzchar(names), sprintf("`%s`", names), "An unnamed argument")) {
    warn("%s has no effect %s.", name, reason)
  }
}

# R hands the options of print.default() to the method for each element of a list that it prints.
check_print_dots <- function(...) {
  warn_of_dots(..., reason = "on how this is printed", allowed = c("", names(formals(print.default))))
}
