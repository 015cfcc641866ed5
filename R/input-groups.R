# Groups of columns, which enter a model together.

# Each column's group, as a factor.
resolve_groups <- function(group, input, clusters = NULL, name = "group") {
  if (identical(group, "cluster") && ncol(input$x) > 1) {
    return(cluster_columns(input, clusters))
  }
  if (is.null(group)) {
    term <- input$term %||% seq_along(input$labels)
    return(factor(term, unique(term), make.unique((column_terms(input) %||% input$labels)[!duplicated(term)])))
  }
  if (!is.atomic(group)) fail("`%s` must be a vector of labels, not %s.", name, describe(group))
  group <- by_column(group, name, input)
  if (anyNA(group)) fail("`%s` is missing for column %d.", name, which(is.na(group))[1])
  factor(group)
}

cluster_columns <- function(input, clusters) {
  p <- ncol(input$x)
  if (p > 15000) fail("Clustering is limited to 15000 columns, and there are %d. Give the labels in `group`.", p)
  z <- scaled_columns(replace(input, "x", list(as_double_matrix(input$x, "x"))), TRUE, TRUE)$z
  tree <- stats::hclust(stats::as.dist(1 - abs(crossprod(z))), "average")
  tree$height <- cummax(tree$height)
  if (!is.null(clusters)) check_number(clusters, "clusters", 1, p, whole = TRUE)
  factor(unname(stats::cutree(tree, k = clusters, h = 0.5)))
}

group_factors <- function(pf, group, name = "pf") {
  if (is.null(pf)) {
    return(NULL)
  }
  if (length(pf) != nlevels(group)) {
    fail("`%s` has %s but there are %d groups.", name, counted(length(pf), "value"), nlevels(group))
  }
  pf <- check_number(by_column(pf, name, list(labels = levels(group))), name, lower = 0, several = TRUE, finite = FALSE)
  if (all(pf == 0)) fail("`%s` is 0 for every group. For no penalty, use `lambda = 0`.", name)
  pf
}

# A group's columns, their singular vectors and the maps to and from them each take up to its width times its rank.
group_copies <- 5

# The square root of the number of independent columns in each orthonormal group.
root_ranks <- function(input, settings) {
  latent <- latent_spec(settings)
  groups <- latent$groups
  widths <- tabulate(groups, nlevels(groups))
  is_free <- latent$factors[match(levels(groups), groups)] == 0
  entries <- as.double(widths) * ifelse(is_free, widths, pmin(widths, nrow(input$x)))
  check_memory(
    8 * group_copies * max(entries), sprintf("A group of %d columns", widths[which.max(entries)]),
    "Use smaller groups, or gglasso()."
  )
  sqrt(pmax(group_sizes(input, settings)$ranks, 1))
}

# The `ranks` of the groups, and for each model the `sizes` of what they add to the fit.
group_sizes <- function(input, settings, models = NULL) {
  core_group_sizes(core_data(input, settings), latent_spec(settings), as.list(models), runtime_settings())
}

penalty_groups <- function(fit) {
  labels <- if (inherits(fit, "lariat_path")) levels(latent_spec(fit$settings)$groups)
  labels %||% fail("`groups = TRUE` needs a fit with a group penalty.")
}
