#' Bootstrap intervals for sparse PLS
#'
#' `ci.spls()` refits PLS to the selected predictors on bootstrap samples of the rows, and gives percentile
#' intervals. `correct.spls()` sets to 0 the coefficients whose intervals contain 0. `coefplot.spls()` draws each
#' predictor's coefficients across several responses. The arguments and, for the same seed, the results are those of
#' the spls package.
#'
#' The selection is not repeated on the samples, so the intervals are too short.
#'
#' @param object A fit from [spls()]. For `correct.spls()`, a result of `ci.spls()`.
#' @param coverage Number between 0 and 1, the level of the intervals.
#' @param B Whole number of bootstrap samples.
#' @param plot.it Logical: draw the intervals, or the coefficients before and after the correction?
#' @param plot.fix Character string: `"y"` for a panel for each response, or `"x"` for one for each predictor.
#' @param plot.var,xvar Whole numbers of the responses, or of the selected predictors, to draw. `NA` draws all.
#' @param K,fit As in [spls()].
#' @param nwin Whole numbers of panels down and across.
#' @param ylimit Numeric vector with the ends of the vertical axis, or `NA` for the range of the coefficients.
#' @return `ci.spls()` invisibly returns a list with `cibeta`, a matrix of intervals for each response, the coefficients
#'   `betahat`, and matrices like it with the lower and upper ends, `lbmat` and `ubmat`. `correct.spls()` invisibly
#'   returns the matrix of corrected coefficients.
#' @seealso [spls()] for the model, and [stability()] for how reliable a selection is.
#' @examples
#' fit <- spls(cbind(mpg, qsec) ~ ., data = mtcars, K = 2, eta = 0.7)
#' set.seed(1)
#' intervals <- ci.spls(fit, B = 200, plot.it = TRUE)
#' print(correct.spls(intervals, plot.it = FALSE))
#' @export
ci.spls <- function(object, coverage = 0.95, B = 1000, plot.it = FALSE, plot.fix = "y", plot.var = NA, K = object$K,
                    fit = object$fit) {
  x <- check_spls(object)$x[, object$A, drop = FALSE]
  ends <- (1 + c(-1, 1) * check_number(coverage, "coverage", 0, 1)) / 2
  settings <- list(
    method = check_choice(fit, "fit", spls_algorithms), predictors = ncol(x), center = TRUE, scale_x = FALSE,
    scale_y = FALSE, ncomp = min(check_number(K, "K", 1, whole = TRUE), ncol(x))
  )
  unplotted <- if (isFALSE(plot.it)) "unless `plot.it = TRUE`"
  warn_unused(list(plot.fix = plot.fix, plot.var = plot.var), ci.spls, plot.fix = unplotted, plot.var = unplotted)
  blocks <- cbind(x, object$y)
  weights <- object[["weights"]] %||% 1
  size <- ncol(x) * ncol(object$y)
  draws <- vapply(seq_len(check_number(B, "B", 2, 1e7, whole = TRUE)), function(draw) {
    counts <- tabulate(sample(nrow(x), replace = TRUE), nrow(x))
    beta <- core_components(blocks, weights * counts, settings, runtime_settings())$coefficients
    utils::tail(c(numeric(size), beta), size)
  }, numeric(size))
  limits <- apply(matrix(draws, size), 1, stats::quantile, ends)
  as_coefficients <- function(values) `[<-`(0 * object$betahat, object$A, , values)
  result <- list(betahat = object$betahat, lbmat = as_coefficients(limits[1, ]), ubmat = as_coefficients(limits[2, ]))
  cibeta <- lapply(stats::setNames(seq_len(ncol(object$y)), colnames(object$y)), function(k) {
    matrix(
      c(result$lbmat[object$A, k], result$ubmat[object$A, k]), ncol(x), 2, FALSE, list(colnames(x), rownames(limits))
    )
  })
  if (check_flag(plot.it, "plot.it")) draw_spls_intervals(result, object$A, plot.fix, plot.var)
  invisible(c(list(cibeta = cibeta), result))
}

check_spls <- function(object) {
  if (!inherits(object, "spls")) fail("`object` must be a fit from spls(), not %s.", describe(object))
  upgrade(object)
}

draw_spls_intervals <- function(intervals, chosen, fix, panels) {
  parts <- lapply(intervals, function(values) values[chosen, , drop = FALSE])
  if (check_choice(fix, "plot.fix", c("y", "x")) == "x") parts <- lapply(parts, t)
  beta <- parts$betahat
  panels <- if (anyNA(panels)) seq_len(ncol(beta)) else check_comps(panels, NULL, "plot.var", ncol(beta))
  in_panels(length(panels), function(k) {
    j <- panels[k]
    names <- column_labels(rownames(beta), nrow(beta))
    label <- shorten(colnames(beta)[j] %||% "Coefficient")
    draw_intervals(names, beta[, j], parts$lbmat[, j], parts$ubmat[, j], label, list())
  })
}

#' @rdname ci.spls
#' @export
correct.spls <- function(object, plot.it = TRUE) {
  if (!is.list(object) || is.null(object$lbmat)) fail("`object` must come from ci.spls(), not be %s.", describe(object))
  corrected <- object$betahat * (object$lbmat > 0 | object$ubmat < 0)
  if (check_flag(plot.it, "plot.it")) {
    used <- rowSums(object$betahat != 0) > 0
    panels <- list(Original = object$betahat, Corrected = corrected)
    in_panels(2, function(k) {
      graphics::image(
        0:ncol(corrected) + 0.5, 0:sum(used) + 0.5, t(panels[[k]][used, , drop = FALSE]),
        zlim = c(-1, 1) * max(abs(object$betahat)), col = grDevices::hcl.colors(51, "Blue-Red 3"), xlab = "Response",
        ylab = "Selected predictor", main = names(panels)[k], xaxt = "n"
      )
      graphics::axis(1, seq_len(ncol(corrected)))
    })
  }
  invisible(corrected)
}

#' @rdname ci.spls
#' @export
coefplot.spls <- function(object, nwin = c(2, 2), xvar = seq_along(object$A), ylimit = NA) {
  beta <- check_spls(object)$betahat[object$A[check_comps(xvar, NULL, "xvar", length(object$A))], , drop = FALSE]
  if (ncol(beta) < 2) fail("This plot compares responses, and the fit has one. Use plot().")
  check_number(nwin, "nwin", 1, 20, whole = TRUE, several = TRUE)
  in_panels(nrow(beta), rows = nwin[1], columns = nwin[length(nwin)], panel = function(k) {
    defaults <- list(main = fit_title(rownames(beta)[k]), ylim = if (anyNA(ylimit)) range(0, beta) else ylimit)
    draw_coefficients(beta[k, ], "l", defaults)
  })
  invisible()
}
