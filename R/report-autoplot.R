# The ggplot2 version of each plot.

#' @name lariat-reports
#' @exportS3Method ggplot2::autoplot
autoplot.lariat_path <- function(object, ..., xvar = c("lambda", "norm", "dev"), label = TRUE, standardized = FALSE) {
  xvar <- check_choice(xvar, "xvar")
  shown <- path_panels(upgrade(object), standardized)
  # ggplot2 takes the logarithm itself.
  is_lambda <- xvar == "lambda"
  axis <- if (is_lambda) list(position = object$lambda, label = "lambda") else path_axis(object, shown$panels, xvar)
  styled(ggplot_paths(shown$panels, axis$position, axis$label, is_lambda, shown$spread, shown$label, label), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_knots <- function(object, ...) {
  knots <- upgrade(object)$knots
  styled(ggplot_paths(knots$beta, knots$norm, "L1 norm of the scaled coefficients", FALSE, object$origin$x_spread), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_ridge <- function(object, ...) {
  lambda <- object$lambda
  styled(ggplot_paths(as.matrix(object$coef), lambda, "lambda", is_geometric(lambda), ylab = standardized_label), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_grid <- function(object, ...) {
  plot <- ggplot_paths(object$beta, object$lambda, "lambda", TRUE, object$origin$x_spread)
  styled(plot + ggplot_marks(c(chosen = setdiff(object$lambda[object[["best"]]], 0))), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_fused <- function(object, ...) {
  beta <- object$beta[, lowest_gcv(object)]
  data <- data.frame(x = seq_along(beta), y = beta)
  signal <- if (!is.null(object$settings$y)) {
    ggplot2::geom_point(data = replace(data, "y", object$settings$y), colour = "grey60")
  }
  steps <- ggplot2::geom_step(direction = "mid", colour = line_colours[1])
  styled(new_ggplot(data, "Position", "Coefficient") + signal + steps, ...)
}

#' @rdname lariat-reports
#' @exportS3Method ggplot2::autoplot
autoplot.lariat_mvr <- function(object, ncomp = object$ncomp, ...,
                                plottype = c("coefficients", "prediction", "validation", "scores", "importance")) {
  table <- tidy.lariat_mvr(object, ncomp)
  size <- counted(ncomp, "component")
  first <- table$response == table$response[1]
  plot <- switch(check_choice(plottype, "plottype"),
    coefficients = ggplot_estimates(
      table$term, table$estimate, label = paste("Coefficient,", size), panel = table$response
    ),
    importance = ggplot_estimates(table$term[first], table$vip[first], label = paste("Importance (VIP),", size)),
    prediction = ggplot_predictions(object, ncomp), validation = ggplot_validation(object),
    scores = ggplot_scores(object)
  )
  styled(plot, ...)
}

ggplot_predictions <- function(fit, ncomp) {
  which <- if (is.null(fit$validation)) "train" else "validation"
  part <- observed_and_predicted(fit, which, list(ncomp = min(ncomp, fit$validation$ncomp)))
  data <- data.frame(x = as.vector(part$y), y = as.vector(part$predicted), panel = respnames(fit)[col(part$y)])
  new_ggplot(data, "Measured", sprintf("Predicted (%s, %s)", which, counted(ncomp, "component"))) +
    ggplot2::geom_abline(colour = "grey40") + ggplot2::geom_point(colour = line_colours[1]) +
    ggplot2::facet_wrap("panel", scales = "free")
}

ggplot_validation <- function(fit) {
  require_validation(fit)
  errors <- RMSEP(fit, "CV")
  values <- t(matrix(errors$val, length(respnames(fit))))
  data <- data.frame(x = errors$comps, y = as.vector(values), panel = respnames(fit)[col(values)])
  best <- data[data$y == stats::ave(data$y, data$panel, FUN = min), ]
  new_ggplot(data, "Number of components (the best is ringed)", "RMSEP") +
    ggplot2::geom_line(colour = line_colours[1]) + ggplot2::geom_point(data = best, shape = 1, size = 4) +
    ggplot2::facet_wrap("panel", scales = "free")
}

ggplot_scores <- function(fit) {
  values <- pick_components(scores(fit), fit, 1:2)
  data <- data.frame(x = values[, 1], y = values[, 2], label = shorten(rownames(values) %||% seq_len(nrow(values))))
  new_ggplot(data, colnames(values)[1], colnames(values)[2]) + ggplot2::geom_point(colour = line_colours[1]) +
    ggplot2::geom_text(by_columns("label"), size = 2.8, hjust = "inward", vjust = -0.7, check_overlap = TRUE)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_spls <- function(object, ...) {
  table <- generics::tidy(object)
  styled(ggplot_estimates(table$term, table$estimate, panel = table$response), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_splsda <- autoplot.lariat_spls

#' @rdname lariat-reports
#' @exportS3Method ggplot2::autoplot
autoplot.lariat_subsets <- function(object, ..., scale = c("bic", "Cp", "adjr2", "r2")) {
  scale <- check_choice(scale, "scale")
  ranked <- ranked_subsets(object, scale)
  cells <- which(!is.na(ranked$shades), arr.ind = TRUE)
  names <- make.unique(object$xnames)
  data <- data.frame(x = factor(names, names)[cells[, 2]], y = cells[, 1], fill = ranked$shades[cells])
  plot <- new_ggplot(data, NULL, subset_scales[[scale]]) + ggplot2::geom_tile(by_columns("fill"), colour = "white") +
    ggplot2::scale_fill_gradient(low = "black", high = "grey80", guide = "none") +
    ggplot2::scale_x_discrete(labels = shorten, guide = ggplot2::guide_axis(angle = 90, check.overlap = TRUE)) +
    ggplot2::scale_y_continuous(
      breaks = seq_along(ranked$values), labels = format(ranked$values, digits = 3),
      guide = ggplot2::guide_axis(check.overlap = TRUE)
    )
  styled(plot + ggplot2::theme(panel.grid = ggplot2::element_blank()), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_tuned <- function(object, ...) {
  object <- upgrade(object)
  note <- if (NROW(object[["by_alpha"]]) > 1) best_alpha_note(object)
  styled(ggplot_errors(tidy.lariat_tuned(object), unname(object$name), chosen_marks(object), note), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_cv_knots <- function(object, ...) {
  marks <- unlist(object[c("best", "best.1se")])
  styled(ggplot_errors(tidy.lariat_cv_knots(object), measure_titles[["mse"]], marks), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_cv_spls <- function(object, ...) {
  styled(ggplot_errors(tidy.lariat_cv_spls(object), measure_titles[["mse"]], c(best = object$K.opt)), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_cv_gee <- function(object, ...) {
  styled(ggplot_errors(tidy.lariat_cv_gee(object), "Held-out deviance", c(best = object$lam.opt)), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_validation <- function(object, ...) {
  table <- error_table(object$models, object$error, object$se)
  marks <- c(best = object$models[[ncol(object$models)]][object$best])
  styled(ggplot_errors(table, measure_titles[[object$measure]], marks), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_mixed <- function(object, ...) {
  table <- tidy.lariat_mixed(object, conf.int = !is.null(object$fixed$df))
  styled(ggplot_estimates(table$term, table$estimate, table[["conf.low"]], table[["conf.high"]]), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_gee <- function(object, ...) {
  table <- tidy.lariat_gee(object, conf.int = TRUE)
  styled(ggplot_estimates(table$term, table$estimate, table$conf.low, table$conf.high), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_means <- function(object, ...) {
  shown <- shown_pairs(object)
  plot <- ggplot_estimates(shown$pair, shown$difference, shown$lower, shown$upper, shown$label, shown$colour)
  styled(plot + ggplot2::geom_hline(yintercept = length(shown$pair) - shown$breaks + 0.5, colour = "grey60"), ...)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_diagnosis <- function(object, ...) {
  object <- upgrade(object)
  is_components <- inherits(object, "lariat_component_diagnosis")
  panels <- if (is_components) distance_panels(object) else diagnostic_panels(object)[1:4]
  styled(ggplot_diagnostics(panels, rownames(object$observations)), ...)
}
