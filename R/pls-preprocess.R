#' Correct or standardise spectra
#'
#' Two transformations of a matrix that remember their constants, so that in a formula they treat new data as they
#' did the fitted data. The arguments and results are those of the pls functions of the same names.
#'
#' `msc()` is multiplicative scatter correction. It regresses each row on a reference spectrum, and removes the
#' intercept and the slope. `stdize()` centres each column and divides it by its standard deviation.
#'
#' @param X,x,newdata Numeric matrix, with a row for each spectrum.
#' @param reference Numeric vector with a value for each column, or `NULL` for the mean spectrum.
#' @param center,scale Logical: subtract the means, and divide by the standard deviations? Or numeric vectors to use
#'   in their place.
#' @param object A result of `msc()` or `stdize()`.
#' @param ... Not used.
#' @return A numeric matrix, with the constants in the attributes `reference`, or `stdized:center` and `stdized:scale`.
#' @seealso [crossval()] redoes these in each segment.
#' @examplesIf requireNamespace("pls", quietly = TRUE)
#' fit <- plsr(octane ~ msc(NIR), ncomp = 3, data = pls::gasoline[1:50, ])
#' predict(fit, pls::gasoline[51:53, ], ncomp = 3)
#' @export
msc <- function(X, reference = NULL) {
  x <- as_double_matrix(X, "X")
  reference <- column_constants(reference %||% colMeans(x), "reference", x)
  centred <- reference - mean(reference)
  if (!isTRUE(any(centred != 0))) fail("The reference spectrum must be complete, and not constant.")
  slopes <- drop(x %*% centred) / sum(centred^2)
  corrected <- (x - rowMeans(x)) / slopes + mean(reference)
  structure(corrected, reference = reference, class = c("lariat_msc", "msc", "matrix"))
}

#' @rdname msc
#' @export
stdize <- function(x, center = TRUE, scale = TRUE) {
  x <- as_double_matrix(x, "x")
  constants <- function(value, name, usual) {
    if (!is.logical(value)) column_constants(value, name, x) else if (check_flag(value, name)) usual
  }
  center <- constants(center, "center", colMeans(x, na.rm = TRUE))
  scale <- constants(scale, "scale", apply(x, 2, stats::sd, na.rm = TRUE))
  structure(
    t((t(x) - center %||% 0) / scale %||% 1), `stdized:center` = center, `stdized:scale` = scale,
    class = c("lariat_stdized", "stdized", "matrix")
  )
}

column_constants <- function(values, name, x) {
  if (!is.numeric(values) || length(values) != ncol(x)) {
    fail("`%s` must have a number for each of the %d columns, not be %s.", name, ncol(x), describe(values))
  }
  values
}

stdize_constants <- function(object) {
  list(center = attr(object, "stdized:center") %||% FALSE, scale = attr(object, "stdized:scale") %||% FALSE)
}

#' @rdname msc
#' @export
predict.lariat_msc <- function(object, newdata, ...) {
  check_no_dots(...)
  msc(newdata, attr(object, "reference"))
}

#' @rdname msc
#' @export
predict.lariat_stdized <- function(object, newdata, ...) {
  check_no_dots(...)
  do.call(stdize, c(list(newdata), stdize_constants(object)))
}

# Writes `constants` into a call of the function with this name.
with_constants <- function(call, name, constants) {
  if (sub("^.*::", "", deparse1(call[[1]])) != name) {
    return(call)
  }
  replace(match.call(get(name), call), names(constants), constants)
}

#' @importFrom stats makepredictcall
#' @export
makepredictcall.lariat_msc <- function(var, call) with_constants(call, "msc", attributes(var)["reference"])

#' @export
makepredictcall.lariat_stdized <- function(var, call) with_constants(call, "stdize", stdize_constants(var))
