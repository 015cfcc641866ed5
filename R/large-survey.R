# The first pass over shards. It compares their columns, gathers the levels of factors and sums cross-products.

survey_shard <- function(job, data, k) {
  blank <- vapply(data, function(column) is.logical(column) && all(is.na(column)), NA)
  kinds <- replace(ifelse(vapply(data, is_text, NA), "text", "numbers"), blank, NA)
  unusable <- names(data)[blank & (names(data) %in% all.vars(job$formula) | "." %in% all.vars(job$formula))]
  if (nrow(data) > 4 && length(unusable) > 0) fail("`%s` has no values.", unusable[1])
  input <- if (nrow(data) > 0) read_shard(job, data)
  survey <- list(kinds = kinds, found = input[["found"]], dropped = if (is.null(input$x)) nrow(data) else 0)
  if (is.null(input$x)) {
    return(survey)
  }
  input$foldid <- shard_folds(job, input, k)
  rows <- observed(input, job$family)
  y <- if (job$binary) rows$y[, 2] else if (job$least_squares) net_response(input) else rows$y
  c(survey, list(summary = summarise_input(input, y, rows$weights), classes = colnames(input$y)))
}

# The fold of each row of shard k, or NULL. A worker's generator may not be the caller's, so all use R's default.
shard_folds <- function(job, input, k) {
  if (is.null(job$folds)) {
    return(input$foldid)
  }
  with_own_seed(
    job$seeds[k], sample(job$folds)[shuffle_labels(nrow(input$x), job$folds)],
    kind = "Mersenne-Twister", sample.kind = "Rejection"
  )
}

add_surveys <- function(total, survey) {
  names <- names(total$kinds)
  odd <- list(setdiff(names, names(survey$kinds)), setdiff(names(survey$kinds), names))
  if (any(lengths(odd) > 0)) {
    differences <- paste(c("it lacks", "it has the extra"), vapply(odd, enumerate, "", "`"))[lengths(odd) > 0]
    fail("its columns are not those of shard 1: %s.", paste(differences, collapse = " and "))
  }
  if (!identical(names(survey$kinds), names)) {
    total$reordered <- TRUE
    survey <- list(kinds = survey$kinds[names], found = survey$found, dropped = 0)
  }
  clash <- which(total$kinds != survey$kinds)[1]
  if (!is.na(clash)) {
    fail("`%s` holds %s, but %s in an earlier shard.", names[clash], survey$kinds[[clash]], total$kinds[[clash]])
  }
  total$kinds[is.na(total$kinds)] <- survey$kinds[is.na(total$kinds)]
  for (name in names(survey$found)) {
    known <- total$found[[name]]
    new <- survey$found[[name]]
    total$found[[name]] <- list(
      declared = unique(c(known$declared, new$declared)), present = union(known$present, new$present),
      ordered = new$ordered
    )
  }
  total$summary <- if (is.null(total$summary) || is.null(survey$summary)) {
    total$summary %||% survey$summary
  } else {
    total$summary + survey$summary
  }
  total$classes <- total$classes %||% survey$classes
  total$dropped <- total$dropped + survey$dropped
  if (!is.null(total$summary)) {
    total$summary$dropped <- total$summary$dropped + total$dropped
    total$dropped <- 0
  }
  total
}

# Levels that every shard has in sorted order are sorted together. Others keep the order in which they come.
settle_levels <- function(found, name) {
  if (length(found$present) > most_summary_columns) {
    fail(
      "`%s` has %d levels, and shards are limited to %d columns. Leave it out if it identifies the rows.",
      name, length(found$present), most_summary_columns
    )
  }
  refuse_twin_levels(found$present, name)
  warn_twin_labels(found$present, name)
  all <- unique(unlist(found$declared))
  orders <- list(all[order(suppressWarnings(as.numeric(all)), na.last = NA)], sort(all, na.last = TRUE), all)
  fits <- function(order) {
    length(order) == length(all) && !any(vapply(found$declared, function(own) is.unsorted(match(own, order)), NA))
  }
  list(levels = intersect(Find(fits, orders) %||% all, found$present), ordered = found$ordered)
}

# Files from different sources may pad a level with spaces, or write an accent as a character of its own.
refuse_twin_levels <- function(levels, name) {
  plain <- trimws(enc2utf8(levels))
  combined <- grepl("\\p{Mn}", plain, perl = TRUE)
  outline <- gsub("\\P{Mn}\\p{Mn}+|[^[:ascii:]]", "?", plain, perl = TRUE)
  twins <- plain %in% plain[duplicated(plain)] | outline %in% intersect(outline[combined], outline[!combined])
  if (any(twins)) {
    fail(
      "The levels %s of `%s` differ only in spaces or in how accents are encoded. Make them alike in `read`.",
      enumerate(levels[twins]), name
    )
  }
}
