#' Summarise data by its cross-products
#'
#' Least squares needs only counts, means and centred cross-products. Their size does not depend on the
#' number of rows, and the summaries of separate rows add up with `+`, without loss of precision.
#'
#' A summary stands in for `x` and `y` in Gaussian [glmnet()], [lars()], [enet()], [lm.ridge()],
#' [regsubsets()], [pcr()] and [plsr()], and in [cv.glmnet()] if it has folds. What needs the rows
#' themselves, such as scores, [as_lm()] or absolute errors, is an error that says so.
#'
#' @inheritParams cv.glmnet
#' @param y Numeric vector, the response.
#' @param foldid Vector with a fold label for each row, or `NULL`. Sums match folds by their labels.
#' @param e1,e2 Summaries with the same columns.
#' @param ... Not used.
#' @param x Numeric matrix or data frame of predictors, or a formula (see [lariat-input]). For `print()`, a summary.
#' @return A list of class `lariat_crossprods`, with the number of rows `n`, the `labels` of the columns,
#'   and `format_version`. Other fields are internal.
#' @seealso [shards()], and `vignette("large", "lariat")`.
#' @examples
#' x <- as.matrix(mtcars[-1])
#' whole <- crossprods(x[1:12, ], mtcars$mpg[1:12]) + crossprods(x[13:32, ], mtcars$mpg[13:32])
#' whole
#' coef(glmnet(whole), s = 1)
#' @export
crossprods <- function(x, y, weights = NULL, foldid = NULL, formula, data, subset, na.action) {
  input <- capture_input(environment(), parent.frame(), summary = list(part = TRUE))
  if (is.null(input$summary)) summarise_input(input) else `[[<-`(input$summary, "from_shards", NULL)
}

# The cross-products of this many columns take 800 MB.
most_summary_columns <- 10000

summarise_input <- function(input, y = net_response(input), weights = row_weights(input)) {
  n <- nrow(input$x)
  if (!is.null(input$foldid)) check_foldid(input$foldid, n, 1)
  if (NCOL(input$foldid) > 1) fail("A summary holds one set of folds, so `foldid` must be a vector.")
  if (ncol(input$x) > most_summary_columns) {
    fail("A summary is limited to %d columns, and there are %d.", most_summary_columns, ncol(input$x))
  }
  used <- which(weights > 0)
  parts <- lapply(split(used, input$foldid[used] %||% rep(1, length(used)), drop = TRUE), function(rows) {
    own <- replace(numeric(n), rows, weights[rows])
    sums <- core_cross_products(input$x, y, own, runtime_settings())
    c(weight_summary(own), list(mass = sum(own), means = sums$means, squares = sums$products * sum(own)))
  })
  blueprint <- input$blueprint
  if (!is.null(blueprint$terms)) {
    scope <- light_scope(blueprint$formula, environment(blueprint$formula), blueprint$sources, top = emptyenv())
    blueprint <- with_scope(blueprint, scope)
  }
  structure(
    list(
      n = as.double(n), labels = input$labels, parts = parts, has_folds = !is.null(input$foldid), blueprint = blueprint,
      has_offset = !is.null(input$offset), needs_newoffset = input$has_offset_argument,
      dropped = length(input$na.action), format_version = format_version
    ),
    class = "lariat_crossprods"
  )
}

# Chan, Golub and LeVeque's (1983) update, in which nothing cancels.
add_parts <- function(a, b) {
  if (is.null(a) || is.null(b)) {
    return(a %||% b)
  }
  mass <- a$mass + b$mass
  gap <- b$means - a$means
  list(
    rows_used = as.double(a$rows_used) + b$rows_used, log_weights = a$log_weights + b$log_weights, mass = mass,
    means = a$means + gap * (b$mass / mass),
    squares = a$squares + b$squares + tcrossprod(gap) * (a$mass * b$mass / mass)
  )
}

is_summary <- function(object) inherits(object, "lariat_crossprods")

# Whether two blueprints have the same levels and contrasts, the same constants in terms such as poly(),
# and the same units where both record them.
is_coded_alike <- function(first, second) {
  coding <- function(blueprint) {
    coders <- unname(c(Filter(function(coder) !is.null(coder$levels), blueprint$coders$special), blueprint$factors))
    coders <- lapply(coders, function(coder) c(coder[c("labels", "levels")], list(as.vector(coder$contrasts))))
    list(
      coders[order(vapply(coders, function(coder) coder$labels[1], ""))], blueprint$intercept,
      Filter(is.call, as.list(attr(blueprint$terms, "predvars"))),
      if (!is.null(first$units) && !is.null(second$units)) Filter(function(unit) unit$class != "text", blueprint$units)
    )
  }
  isTRUE(all.equal(coding(first), coding(second), tolerance = 0))
}

#' @rdname crossprods
#' @export
`+.lariat_crossprods` <- function(e1, e2) {
  if (missing(e2) || !is_summary(e1) || !is_summary(e2)) fail("A summary can only be added to another.")
  odd <- c(setdiff(upgrade(e1)$labels, e2$labels), setdiff(upgrade(e2)$labels, e1$labels))
  if (!identical(e1$labels, e2$labels)) {
    fail(
      "The summaries have different columns%s.",
      if (length(odd) > 0) paste(":", enumerate(odd, "`")) else ", or another order"
    )
  }
  if (!is_coded_alike(e1$blueprint, e2$blueprint)) {
    fail(
      "The summaries code their factors or terms differently, or have other units. shards() codes all the pieces alike."
    )
  }
  if (e1$has_folds != e2$has_folds) fail("One summary has folds and the other has none.")
  if (e1$has_offset != e2$has_offset) fail("One summary has an offset and the other has none.")
  folds <- union(names(e1$parts), names(e2$parts))
  e1$parts <- lapply(stats::setNames(nm = folds), function(fold) add_parts(e1$parts[[fold]], e2$parts[[fold]]))
  e1[c("n", "dropped")] <- list(e1$n + e2$n, e1$dropped + e2$dropped)
  e1
}

#' @rdname crossprods
#' @export
print.lariat_crossprods <- function(x, ...) {
  check_print_dots(...)
  print_note(
    "Cross-products of %s and the response, over %s%s.", counted(length(upgrade(x)$labels), "predictor"),
    counted(x$n, "row"),
    if (x$has_folds) paste(" in", counted(length(x$parts), "fold")) else ""
  )
  print_dropped(seq_len(x$dropped))
  invisible(x)
}
