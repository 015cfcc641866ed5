# The ggplot2 versions of the plots. Each is drawn from what tidy() gives.

# Maps each aesthetic to the column of the same name.
by_columns <- function(...) do.call(ggplot2::aes, lapply(stats::setNames(nm = c(...)), as.name))

new_ggplot <- function(data, xlab, ylab) {
  ggplot2::ggplot(data, by_columns("x", "y")) + ggplot2::labs(x = xlab, y = ylab, colour = NULL) + ggplot2::theme_bw()
}

# `beta` has a row for each variable. The seven that end largest are named and coloured.
ggplot_paths <- function(beta, position, xlab, logarithmic = FALSE) {
  shown <- if (logarithmic && any(position > 0)) position > 0 else TRUE
  panels <- if (is.list(beta)) beta else list(beta)
  sizes <- Reduce(`+`, lapply(panels, function(beta) Matrix::rowSums(abs(beta[, shown, drop = FALSE]))))
  used <- order(-sizes)[seq_len(max(sum(sizes > 0), 1))]
  names <- make.unique(rownames(panels[[1]]))[used]
  named <- utils::head(names, length(line_colours))
  data <- do.call(rbind, Map(function(beta, panel) {
    values <- as.vector(as.matrix(beta[used, shown, drop = FALSE]))
    data.frame(
      x = rep(position[shown], each = length(used)), y = values, group = factor(names, rev(names)),
      colour = factor(names, named), panel = panel
    )
  }, panels, names(panels) %||% ""))
  layer <- if (length(position[shown]) > 1) ggplot2::geom_line else ggplot2::geom_point
  new_ggplot(data, xlab, "Coefficient") + layer(by_columns("group", "colour")) +
    ggplot2::scale_colour_manual(values = line_colours, breaks = named, labels = shorten, na.value = "grey80") +
    list(
      if (logarithmic && any(position > 0)) ggplot2::scale_x_log10(guide = ggplot2::guide_axis(check.overlap = TRUE)),
      if (is.list(beta)) ggplot2::facet_wrap("panel")
    )
}

# `table` is from error_table(). With two key columns, the first gives the lines.
ggplot_errors <- function(table, ylab, marks = NULL) {
  keys <- names(table)[seq_len(match("estimate", names(table)) - 1)]
  key <- keys[length(keys)]
  data <- data.frame(x = table[[key]], y = table$estimate, ymin = table[["conf.low"]] %||% table$estimate)
  data$ymax <- 2 * data$y - data$ymin
  logarithmic <- startsWith(key, "lambda") && all(data$x > 0)
  layers <- if (length(keys) > 1 && keys[1] != "id") {
    data$colour <- factor(signif(table[[keys[1]]], 2))
    colours <- rep_len(line_colours, nlevels(data$colour))
    list(ggplot2::geom_line(by_columns("colour")), ggplot2::scale_colour_manual(keys[1], values = colours))
  } else {
    list(
      ggplot2::geom_linerange(by_columns("ymin", "ymax"), colour = "grey70"),
      ggplot2::geom_point(colour = line_colours[2])
    )
  }
  new_ggplot(data, key, ylab) + layers +
    list(
      if (logarithmic) ggplot2::scale_x_log10(),
      if (!is.null(marks)) ggplot2::geom_vline(xintercept = marks, linetype = 3)
    )
}

# Many coefficients without intervals are drawn as a line, and others by name.
ggplot_estimates <- function(names, estimate, lower = NULL, upper = NULL, label = "Coefficient", panel = "") {
  shown <- names != "(Intercept)" | length(names) == 1
  end <- function(values) if (is.null(values)) estimate else ifelse(is.na(values), estimate, values)
  data <- data.frame(name = names, x = estimate, xmin = end(lower), xmax = end(upper), panel = panel)[shown, ]
  facets <- if (length(unique(panel)) > 1) ggplot2::facet_wrap("panel")
  data$y <- factor(data$name, rev(unique(data$name)))
  if (nlevels(data$y) > 40 && is.null(lower)) {
    data[c("x", "y")] <- list(match(data$name, unique(data$name)), data$x)
    return(new_ggplot(data, "Variable", label) + ggplot2::geom_line(colour = line_colours[1]) + facets)
  }
  new_ggplot(data, label, NULL) + ggplot2::geom_vline(xintercept = 0, linetype = 3) + facets +
    ggplot2::scale_y_discrete(
      labels = function(names) shorten(names, 36), guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::geom_pointrange(by_columns("xmin", "xmax"), colour = line_colours[1], size = 0.3)
}

#' @rdname lariat-reports
#' @exportS3Method ggplot2::autoplot
autoplot.lariat_path <- function(object, ...) {
  ignore_dots(...)
  ggplot_paths(upgrade(object)$beta, object$lambda, "lambda", TRUE)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_knots <- function(object, ...) {
  ignore_dots(...)
  ggplot_paths(object$knots$beta, object$knots$norm, "L1 norm of the scaled coefficients")
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_ridge <- function(object, ...) {
  ignore_dots(...)
  ggplot_paths(as.matrix(object$coef), object$lambda, "lambda", is_geometric(object$lambda))
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_grid <- function(object, ...) {
  ignore_dots(...)
  ggplot_paths(object$beta, object$lambda, "lambda", TRUE)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_fused <- function(object, ...) {
  ignore_dots(...)
  beta <- object$beta[, lowest_gcv(object)]
  data <- data.frame(x = seq_along(beta), y = beta)
  signal <- if (!is.null(object$settings$y)) {
    ggplot2::geom_point(data = replace(data, "y", object$settings$y), colour = "grey60")
  }
  new_ggplot(data, "Position", "Coefficient") + signal + ggplot2::geom_step(direction = "mid", colour = line_colours[1])
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_mvr <- function(object, ...) {
  table <- generics::tidy(object, ...)
  ggplot_estimates(table$term, table$estimate, panel = table$response)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_spls <- autoplot.lariat_mvr

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_splsda <- autoplot.lariat_mvr

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_subsets <- function(object, ...) {
  ignore_dots(...)
  ggplot_errors(data.frame(size = object$subsets$size, estimate = summary(object)$bic), "BIC")
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_tuned <- function(object, ...) {
  ignore_dots(...)
  object <- upgrade(object)
  ggplot_errors(tidy.lariat_tuned(object), unname(object$name), c(object$lambda.min, object$lambda.1se))
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_cv_knots <- function(object, ...) {
  ignore_dots(...)
  ggplot_errors(tidy.lariat_cv_knots(object), measure_titles[["mse"]], c(object$best, object$best.1se))
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_cv_spls <- function(object, ...) {
  ignore_dots(...)
  ggplot_errors(tidy.lariat_cv_spls(object), measure_titles[["mse"]])
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_cv_gee <- function(object, ...) {
  ignore_dots(...)
  ggplot_errors(tidy.lariat_cv_gee(object), "Held-out deviance", object$lam.opt)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_validation <- function(object, ...) {
  ignore_dots(...)
  ggplot_errors(error_table(object$models, object$error, object$se), measure_titles[[object$measure]])
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_mixed <- function(object, ...) {
  ignore_dots(...)
  table <- tidy.lariat_mixed(object, conf.int = !is.null(object$fixed$df))
  ggplot_estimates(table$term, table$estimate, table[["conf.low"]], table[["conf.high"]])
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_gee <- function(object, ...) {
  ignore_dots(...)
  table <- tidy.lariat_gee(object, conf.int = TRUE)
  ggplot_estimates(table$term, table$estimate, table$conf.low, table$conf.high)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_means <- function(object, ...) {
  ignore_dots(...)
  ggplot_estimates(object$pairs$pair, object$pairs$difference, object$pairs$lower, object$pairs$upper, "Difference")
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_diagnosis <- function(object, ...) {
  ignore_dots(...)
  if (inherits(object, "lariat_component_diagnosis")) {
    data <- data.frame(x = object$observations$T2, y = object$observations$Q)
    return(
      new_ggplot(data, "T2, within the model", "Q, from the model") + ggplot2::geom_point(colour = line_colours[1]) +
        ggplot2::geom_vline(xintercept = object$limits[["T2"]], linetype = 2) +
        ggplot2::geom_hline(yintercept = object$limits[["Q"]], linetype = 2)
    )
  }
  data <- data.frame(x = object$observations$fitted, y = object$observations$studentised)
  new_ggplot(data, "Fitted value", "Studentised residual") + ggplot2::geom_hline(yintercept = 0, linetype = 3) +
    ggplot2::geom_point(colour = line_colours[1])
}
