# What each term of a model from lariat() adds to the linear predictor.

# Each column's term. Without a formula or data frame, a group is a term, and so is any other column.
fitted_terms <- function(input, settings) {
  groups <- if (is.null(settings$overlap)) settings$groups
  terms <- column_terms(input) %||% as.character(groups %||% make.unique(input$labels))
  factor(terms, unique(terms))
}

# The matrix [row, term] of effects for the columns `x`, or an array with a last dimension for classes or responses.
# As for lm(), each effect averages 0 over the fitted rows, and the rest is the attribute `constant`.
term_effects <- function(fit, view, x, wanted = TRUE) {
  terms <- fit$terms_of_columns
  models <- view$models
  if (length(models$lambda) > 1) fail("The effects of terms are for one model. Give one lambda as `s`.")
  links <- if (view$family$several) seq_along(view$fit$beta) else 1
  shown <- levels(terms)[wanted]
  parts <- lapply(links, function(k) {
    beta <- Matrix::sparseMatrix(seq_along(terms), as.integer(terms), x = models$beta[, k])[, wanted, drop = FALSE]
    linear_predictor(x, list(a0 = -as.vector(view$fit$origin$x_mean %*% beta), beta = Matrix::drop0(beta)))
  })
  names <- c(list(rownames(x), shown), if (view$family$several) list(names(view$fit$beta)))
  structure(
    array(unlist(parts), c(nrow(x), lengths(names[-1])), names),
    constant = unname(models$a0[links]) + as.vector(view$fit$origin$x_mean %*% models$beta[, links, drop = FALSE])
  )
}

# A panel for each term of the model, the strongest first if there are too many.
plot_terms <- function(fit, env, given, terms) {
  is_picked <- names(given) %in% c("s", "gamma", input_arguments)
  view <- view_rows(view_fit(fit, env, given[is_picked], one = TRUE))
  sizes <- abs(coefficient_norms(view$models)[, 1]) * view$fit$origin$x_spread
  strengths <- drop(rowsum(sizes^2, as.integer(fit$terms_of_columns)))
  wanted <- if (is.null(terms)) {
    sort(utils::head(order(-strengths), min(sum(strengths > 0), most_partial_plots)))
  } else {
    unique(as.integer(fit$terms_of_columns)[ordered_columns(terms, "terms", view$input)])
  }
  if (length(wanted) == 0) fail("There is nothing to plot: the model has no terms at this lambda.")
  effects <- term_effects(fit, view, view$input$x, wanted)
  effects <- array(effects, c(dim(effects), 1)[1:3], c(dimnames(effects), list(NULL))[1:3])
  data <- recalled_data(view$fit, env, given[names(given) %in% input_arguments])
  style <- utils::modifyList(list(ylim = range(effects, finite = TRUE), ylab = "Effect"), given[!is_picked])
  in_panels(length(wanted), function(k) {
    variables <- term_variables(fit, view, wanted[k], data)
    draw_effect(variables, matrix(effects[, k, ], nrow(effects), dimnames = dimnames(effects)[-2]), style)
  })
  invisible()
}

# The named list of the variables that a term is made of, at the fitted rows.
term_variables <- function(fit, view, term, data) {
  input <- view$input
  columns <- which(as.integer(fit$terms_of_columns) == term)
  label <- levels(fit$terms_of_columns)[term]
  blueprint <- recalled_blueprint(view$fit)
  made <- attr(blueprint$terms, "factors")
  parts <- if (label %in% colnames(made)) as.list(attr(blueprint$terms, "variables"))[-1][made[, label] > 0]
  names <- if (is.null(parts)) gsub("^`|`$", "", label) else unique(unlist(lapply(parts, all.vars)))
  values <- if (!is.null(blueprint$formula)) find_variables(names, data, environment(blueprint$formula))
  values <- Filter(function(value) is.atomic(value) && length(value) == input$all_rows, values)
  if (length(values) > 0) {
    values <- lapply(values, function(value) true_values(value)[input$rows])
    # A number with a coefficient for each of its values is drawn as levels.
    if (length(unique(values[[1]])) <= length(columns) + 1) values[[1]] <- factor(values[[1]])
    return(values)
  }
  x <- as.matrix(input$x[, columns, drop = FALSE])
  is_coded <- length(columns) > 1 && all(x %in% 0:1) && all(rowSums(x) <= 1)
  level <- if (is_coded) factor(x %*% seq_along(columns), c(0, seq_along(columns)), c("other", input$labels[columns]))
  stats::setNames(list(level %||% if (length(columns) == 1) x[, 1]), label)
}

# Draws the effects against the first variable that is numeric. A line shows each class or response, or each level of a
# second variable. An effect that is no function of those is drawn as points.
draw_effect <- function(variables, effects, given) {
  variables <- variables[order(vapply(variables, is_categorical, NA))]
  along <- variables[[1]] %||% seq_len(nrow(effects))
  levels <- if (is_categorical(along)) levels(droplevels(as_levels(along)))
  position <- if (is.null(levels)) as.double(plain_values(along)) else match(as.character(along), levels)
  line <- factor(col(effects), labels = colnames(effects) %||% "")
  if (length(variables) == 2 && is_categorical(variables[[2]])) {
    line <- interaction(rep(variables[[2]], ncol(effects)), line, sep = " ", drop = TRUE)
  }
  points <- unique(data.frame(position, effect = round(as.vector(effects), 10), line))
  points <- points[order(points$position), ]
  colours <- rep_len(given$col %||% line_colours, nlevels(line))
  title <- paste0(if (is.null(variables[[1]])) "Row, for ", paste(names(variables), collapse = " by "))
  frame <- list(x = points$position, y = points$effect, type = "n", xlab = fit_title(title))
  if (!is.null(levels)) frame <- c(frame, list(xaxt = "n", xlim = c(0.5, length(levels) + 0.5)))
  draw(graphics::plot, frame, given)
  graphics::abline(h = 0, lty = 3)
  if (is.null(levels)) graphics::rug(stats::quantile(position, stats::ppoints(min(length(position), 200)), type = 1))
  if (!is.null(levels)) name_axis(seq_along(levels), levels)
  for (k in seq_len(nlevels(line))) {
    own <- points[as.integer(points$line) == k, ]
    is_curve <- is.null(levels) && !is.null(variables[[1]]) && !anyDuplicated(own$position)
    graphics::points(own$position, own$effect, type = if (is_curve) "l" else "p", pch = 19, lwd = 2, col = colours[k])
  }
  if (nlevels(line) > 1) graphics::legend("topleft", shorten(trimws(levels(line))), col = colours, lwd = 2, bty = "n")
}
