# The `groups` of lariat(), as a label for each column or as a list of groups that may overlap.

# A forced or excluded column leaves its groups. Orthonormal groups are weighted by the root of their rank.
with_model_groups <- function(settings, groups, options, input, orthonormal) {
  if (has_shard_likelihood(input)) refuse("Binomial and Poisson fits to shards do not take `groups`.")
  if (orthonormal && !settings$standardize) warn("`standardize` has no effect on `groups`, which are made orthonormal.")
  members <- if (is.list(groups)) listed_members(groups, input) else labelled_members(groups, input)
  is_apart <- settings$factors == 0 | is.infinite(settings$factors) | !seq_along(input$labels) %in% members$column
  kept <- !is_apart[members$column]
  labels <- make.unique(c(levels(members$group), input$labels[is_apart]))
  column <- c(members$column[kept], which(is_apart))
  group <- c(as.integer(members$group)[kept], nlevels(members$group) + seq_len(sum(is_apart)))
  group <- droplevels(factor(group, seq_along(labels), labels))[order(column)]
  column <- sort(column)
  factors <- replace(given_factors(options$penalty.factor, input), is.infinite(settings$factors), Inf)
  differs <- factors[column] != factors[column][match(group, group)]
  if (any(differs)) fail("`penalty.factor` differs within the group %s.", enumerate(group[differs][1]))
  overlap <- if (anyDuplicated(column)) list(column = column, group = group, weight = rep(1, length(column)))
  settings <- revise(
    settings, groups = group[!duplicated(column)], overlap = overlap, factors = factors, orthonormal = orthonormal,
    standardize = orthonormal || settings$standardize, about_centre = TRUE, scale_ridge = FALSE
  )
  if (is.null(c(options$dfmax, options$pmax))) settings <- revise(settings, max_nonzero = Inf, max_ever_nonzero = Inf)
  weight <- if (orthonormal) root_ranks(input, settings)[group] else 1
  if (is.null(overlap)) {
    revise(settings, factors = factors * weight)
  } else {
    revise(settings, overlap = replace(overlap, "weight", list(overlap$weight * weight)))
  }
}

# These give the `column` and the `group` of each member of a group.
labelled_members <- function(groups, input) {
  if (is.numeric(groups) && any(groups == 0, na.rm = TRUE)) {
    warn("The group labelled 0 is penalised like the others. Name unpenalised terms in `force`.")
  }
  by_term <- identical(groups, "terms")
  group <- resolve_groups(if (!by_term) groups, input, name = "groups")
  # The steps of fuse() and monotone() must enter one by one.
  column <- setdiff(seq_along(group), if (by_term) which(!is.na(step_directions(input))))
  list(column = column, group = group[column])
}

listed_members <- function(groups, input) {
  if (length(groups) == 0) fail("`groups` is an empty list.")
  labels <- names(groups) %||% character(length(groups))
  labels <- ifelse(labels %in% c("", NA), seq_along(groups), labels)
  if (anyDuplicated(labels)) fail("`groups` has two groups called %s.", enumerate(labels[duplicated(labels)][1]))
  # Thousands of groups of plain names are matched at once.
  places <- match(unlist(lapply(groups, as.character), use.names = FALSE), input$labels)
  places <- split(places, factor(rep(seq_along(groups), lengths(groups)), seq_along(groups)))
  columns <- Map(function(members, found, label) {
    if (length(members) == 0) fail("The group %s in `groups` is empty.", enumerate(label))
    if (is.character(members) && !anyNA(found)) {
      return(unique(found))
    }
    with_label(sprintf("In the group %s", enumerate(label)), ordered_columns(members, "groups", input))
  }, groups, places, labels)
  list(column = unlist(columns, use.names = FALSE), group = factor(rep(labels, lengths(columns)), labels))
}
