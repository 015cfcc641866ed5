#' Read the result of a subset search
#'
#' Subsets are numbered by size and then by rank, as in the rows of the summary. With `nbest = 1` and
#' nothing forced in, the number of a subset is its size.
#'
#' `bic` is leaps's: `n * log(RSS / TSS) + k * log(n)`. [criteria()] has R's own, and more. Printing
#' says so if the smallest `bic` or `cp` is at `nvmax`, where a larger subset may do better.
#'
#' @param object,x A result of [regsubsets()].
#' @param all.best Logical: show all the subsets, or only the best of each size?
#' @param matrix,matrix.logical Logical: include `outmat`? As logicals rather than stars?
#' @param df Number that replaces the total degrees of freedom, `n - 1` with an intercept.
#' @param id Whole numbers of subsets.
#' @param vcov Logical: attach each subset's covariance matrix as the attribute `vcov`? This needs
#'   the data.
#' @param newdata Data frame or matrix of new predictors. By default, the fit's own.
#' @param labels Character vector with a name for the intercept, if any, and each column.
#' @param main Character string, the title.
#' @param scale Character string, the statistic that orders the rows: `"bic"`, `"Cp"`, `"adjr2"` or
#'   `"r2"`.
#' @param col Vector of colours, from the best subset to the worst.
#' @param ... The data, if it is needed and is no longer where the fit's call found it (see
#'   [lariat-input]), or graphical arguments for `plot()`.
#' @return `summary()` returns a list with the logical matrix `which` and, for each of its rows, `rsq`,
#'   `rss`, `adjr2`, `cp` and `bic`; the table `outmat`; and the fit `obj`. `coef()` returns a named
#'   vector and `vcov()` a matrix, or a list of them for several subsets. `predict()` returns a matrix
#'   with a column for each subset.
#' @seealso [cross_validate()] estimates the error of each size, and [as_lm()] turns a subset into an `lm`.
#' @examples
#' fit <- regsubsets(Fertility ~ ., data = swiss)
#' summary(fit)$cp
#' coef(fit, 4)
#' predict(fit, swiss[1:3, ], id = 3:4)
#' @name regsubsets-methods
#' @export
summary.lariat_subsets <- function(object, all.best = TRUE, matrix = TRUE, matrix.logical = FALSE, df = NULL, ...) {
  check_no_dots(...)
  sizes <- upgrade(object)$subsets$size
  rank <- sequence(rle(sizes)$lengths)
  shown <- check_flag(all.best, "all.best") | rank == 1
  table <- subset_table(object, df)
  table <- c(list(which = table$which[shown, , drop = FALSE]), lapply(table[-1], `[`, shown))
  outmat <- table$which[, object$intercept + seq_len(object$origin$p), drop = FALSE]
  rownames(outmat) <- sprintf("%d  ( %d )", sizes, rank)[shown]
  if (!check_flag(matrix.logical, "matrix.logical")) outmat <- ifelse(outmat, "*", " ")
  structure(
    c(table, list(outmat = if (check_flag(matrix, "matrix")) outmat, obj = object)),
    class = c("lariat_subsets_summary", "summary.regsubsets")
  )
}

subset_table <- function(fit, df = NULL) {
  subsets <- fit$subsets
  shift <- fit$intercept
  n <- if (is.null(df)) fit$nn else check_number(df, "df", lower = 1) + shift
  which <- matrix(FALSE, length(subsets$size), fit$np, dimnames = list(subsets$size, fit$xnames))
  columns <- order(fit$settings$columns)[subsets$beta@i + 1] + shift
  which[cbind(rep(seq_along(subsets$size), subsets$size), columns)] <- TRUE
  which[, seq_len(shift)] <- TRUE
  k <- subsets$size + shift
  left <- subsets$rss / fit$nullrss
  full <- sum(!fit$lindep)
  list(
    which = which, rsq = 1 - left, rss = subsets$rss, adjr2 = ifelse(n > k, 1 - left * (n - shift) / (n - k), NA),
    cp = subsets$rss / (fit$origin$variance * (fit$nn - full) / (n - full)) - n + 2 * k,
    bic = n * log(left) + k * log(n)
  )
}

#' @export
print.lariat_subsets <- function(x, ...) {
  check_print_dots(...)
  cat("Subset selection object")
  print_call(upgrade(x)$call)
  settings <- x$settings
  labels <- rownames(x$subsets$beta)[settings$columns]
  cat(counted(length(labels), "variable"), if (x$intercept) " (and intercept)", "\n", sep = "")
  listed <- list(
    `Forced in` = labels[seq_len(settings$forced)], `Forced out` = labels[-seq_len(settings$searched)],
    `Constant or dependent on earlier columns` = if (x$np <= x$nn) x$xnames[x$lindep]
  )
  for (name in names(Filter(length, listed))) print_note("%s: %s", name, enumerate(listed[[name]], "", limit = 20))
  cat(counted(x$nbest, "subset"), " of each size up to ", max(x$subsets$size), "\n", sep = "")
  cat("Selection algorithm: ", x$method, "\n", sep = "")
  print_dropped(x$na.action)
  at_limit <- best_at_limit(x)
  if (length(at_limit) > 0) {
    print_note(
      "The best size by %s is at `nvmax` = %d. Raise it to see larger subsets.",
      paste(at_limit, collapse = " and "), settings$nvmax
    )
  }
  invisible(x)
}

best_at_limit <- function(fit) {
  largest <- fit$settings$nvmax
  if (largest >= min(sum(!fit$lindep) - fit$intercept, fit$settings$searched)) {
    return(character())
  }
  table <- subset_table(fit)
  names(Filter(
    function(scores) isTRUE(fit$subsets$size[which.min(scores)] == largest),
    list(BIC = table$bic, Cp = table$cp)
  ))
}

#' @export
print.lariat_subsets_summary <- function(x, ...) {
  check_print_dots(...)
  print(x$obj)
  if (!is.null(x$outmat)) print(x$outmat)
  invisible(x)
}

subset_models <- function(fit, id, name = "id") {
  subsets <- upgrade(fit)$subsets
  if (is.null(id)) fail("`%s` is missing. Give the number of a subset, from 1 to %d.", name, length(subsets$size))
  id <- check_number(id, name, 1, length(subsets$size), whole = TRUE, several = TRUE)
  list(a0 = subsets$a0[id], beta = subsets$beta[, id, drop = FALSE], lambda = subsets$lambda[id])
}

#' @export
fit_choice.lariat_subsets <- function(fit, picks, one) {
  if (one && !any(c("s", "id") %in% names(picks))) subset_models(fit, NULL, "s")
  picks
}

#' @export
fit_models.lariat_subsets <- function(fit, env, supplied, s = id, id = seq_along(fit$subsets$size), ...) {
  check_no_dots(...)
  c(subset_models(fit, s, "s"), list(key = data.frame(id = s), df = fit$subsets$size[s], deviance = fit$subsets$rss[s]))
}

#' @export
fit_input.lariat_subsets <- function(fit, env, supplied) letter_columns(recall_input(fit, env, supplied))

# The columns of each model, in the order of the fit's `xnames`.
subset_columns <- function(fit, models) {
  lapply(nonzero_rows(models$beta), function(columns) columns[order(match(columns, fit$settings$columns))])
}

#' @rdname regsubsets-methods
#' @export
coef.lariat_subsets <- function(object, id = NULL, vcov = FALSE, ...) {
  models <- subset_models(object, id)
  supplied <- match_options(list(...), c(input_arguments, "standardized"))
  all <- coefficient_matrix(object, models, supplied$standardized %||% FALSE)
  if (check_flag(vcov, "vcov")) {
    input <- recall_input(object, parent.frame(), supplied[names(supplied) != "standardized"])
  }
  coefficients <- Map(function(columns, k) {
    rows <- c(if (object$intercept) 1, columns + 1)
    beta <- stats::setNames(all[rows, k], rownames(all)[rows])
    if (vcov) {
      covariance <- stats::vcov(refit_lm(input, columns, object$intercept))
      attr(beta, "vcov") <- `dimnames<-`(covariance, list(names(beta), names(beta)))
    }
    beta
  }, unname(subset_columns(object, models)), seq_along(id))
  if (length(id) == 1) coefficients[[1]] else coefficients
}

#' @rdname regsubsets-methods
#' @export
vcov.lariat_subsets <- function(object, id = NULL, ...) {
  found <- do.call(coef, list(object, id, vcov = TRUE, ...), envir = parent.frame())
  if (is.list(found)) lapply(found, attr, "vcov") else attr(found, "vcov")
}

#' @rdname regsubsets-methods
#' @export
predict.lariat_subsets <- function(object, newdata, id = seq_along(object$subsets$size), ...) {
  models <- subset_models(object, id)
  if (!missing(newdata)) {
    check_no_dots(...)
    return(predict_new(object, models, newdata, name = "newdata"))
  }
  input <- recall_input(object, parent.frame(), list(...))
  linear_predictor(input$x, models) + (input$offset %||% 0)
}

#' @rdname regsubsets-methods
#' @export
plot.lariat_subsets <- function(x, labels = x$xnames, main = NULL, scale = c("bic", "Cp", "adjr2", "r2"),
                                col = grDevices::gray(seq(0, 0.8, length.out = 10)), ...) {
  scale <- check_choice(scale, "scale")
  ranked <- ranked_subsets(x, scale)
  shades <- ranked$shades
  if (length(labels) != ncol(shades)) fail("`labels` must have %s.", counted(ncol(shades), "name"))
  # If there is no room to name every column, those that are in no subset are left out.
  shown <- colSums(!is.na(shades)) > 0 | ncol(shades) <= lines_in(graphics::par("pin")[1], 1)
  shades <- shades[, shown, drop = FALSE]
  size <- min(max(lines_in(graphics::par("pin")[1], 1) / ncol(shades) / 1.2, 0.5), 1)
  labels <- fit_names(labels[shown], 0.3 * graphics::par("fin")[2], size)
  bottom <- max(graphics::strwidth(labels, "inches", cex = size)) / graphics::par("csi") + 2
  local_par(list(mar = c(bottom, 5.5, if (is.null(main)) 1.5 else 3.5, 1.5)))
  draw(graphics::image, list(
    x = 0:ncol(shades) + 0.5, y = 0:nrow(shades) + 0.5, z = t(shades), zlim = c(1, max(nrow(shades), 2)), col = col,
    axes = FALSE, xlab = "", ylab = "", main = main
  ), list(...))
  graphics::axis(1, seq_len(ncol(shades)), labels, las = 2, cex.axis = size)
  graphics::axis(2, seq_len(nrow(shades)), format(ranked$values, digits = 3), las = 1)
  graphics::title(ylab = subset_scales[[scale]], line = 4)
  graphics::box()
  invisible()
}

subset_scales <- c(bic = "BIC", Cp = "Cp", adjr2 = "Adjusted R-squared", r2 = "R-squared")

# The `values` of a criterion from the worst subset to the best, and the matrix [subset, variable] of `shades`, which is
# the subset's rank where it has the variable.
ranked_subsets <- function(fit, scale) {
  table <- subset_table(upgrade(fit))
  values <- table[[c(bic = "bic", Cp = "cp", adjr2 = "adjr2", r2 = "rsq")[[scale]]]]
  if (all(is.na(values))) fail("There is no %s, as the full model leaves no residual. Use another `scale`.", scale)
  worst_first <- order(values, decreasing = scale %in% c("bic", "Cp"), na.last = NA)
  shades <- ifelse(table$which[worst_first, , drop = FALSE], rev(seq_along(worst_first)), NA)
  list(values = values[worst_first], shades = shades)
}

#' @export
compare_peer.lariat_subsets <- function(fit, ...) {
  require_peer("leaps")
  input <- recall_input(upgrade(fit), parent.frame(), data_arguments(...))
  settings <- fit$settings
  labels <- paste0("x", seq_len(ncol(input$x)))
  arguments <- list(
    x = `colnames<-`(input$x, labels), y = net_response(input), weights = row_weights(input), really.big = TRUE,
    force.in = if (settings$forced > 0) settings$columns[seq_len(settings$forced)],
    force.out = if (settings$searched < length(labels)) settings$columns[-seq_len(settings$searched)]
  )
  runs <- race(regsubsets, leaps::regsubsets, c(arguments, settings[c("nbest", "nvmax", "intercept", "method")]))
  tables <- lapply(runs[c("lariat", "peer")], summary)
  ids <- seq_len(min(lengths(lapply(tables, `[[`, "rss"))))
  sides <- Map(function(run, table) {
    beta <- vapply(ids, function(id) unname(coef(run, id)[labels]), numeric(length(labels)))
    list(
      beta = matrix(replace(beta, is.na(beta), 0), ncol = length(ids)), objective = table$rss[ids],
      violation = NA_real_
    )
  }, runs[c("lariat", "peer")], tables)
  new_comparison("leaps", runs$seconds, list(id = ids), sides[[1]], sides[[2]], input$labels)
}
