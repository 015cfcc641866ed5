# Groups that overlap (Jacob, Obozinski and Vert 2009). Each group has its own `latent` coefficient for each of its
# columns, and a column's coefficient is their sum. The core sees a column for each of those. A specification's
# `overlap` has their `column`, `group` and `weight`.

# The specification as the core reads it.
latent_spec <- function(settings) {
  overlap <- settings$overlap
  if (is.null(overlap)) {
    return(settings)
  }
  own <- lapply(unclass(settings)[c("factors", "lower", "upper")], `[`, overlap$column)
  own$factors <- own$factors * overlap$weight
  revise(settings, changes = c(own, list(groups = overlap$group, overlap = NULL)))
}

# The sparse matrix that sums latent coefficients.
latent_sums <- function(overlap) Matrix::sparseMatrix(overlap$column, seq_along(overlap$column), x = 1)

# A path from the core, in the columns of x.
summed_path <- function(path, overlap) {
  if (is.null(overlap) || is.null(path)) {
    return(path)
  }
  latent <- sparse_columns(path, list(NULL, NULL), c(length(overlap$column), length(path$lambda)))
  beta <- Matrix::drop0(latent_sums(overlap) %*% latent)
  path[c("rows", "starts", "values", "latent")] <- list(beta@i, beta@p, beta@x, latent)
  path$relaxed <- summed_path(path[["relaxed"]], overlap)
  path
}

summed_result <- function(result, overlap) {
  if (!is.null(overlap)) {
    result$paths <- lapply(result$paths, summed_path, overlap)
    result$scores <- lapply(result$scores, lapply, function(fold) `$<-`(fold, "path", summed_path(fold$path, overlap)))
    result[c("x_mean", "x_spread")] <- lapply(result[c("x_mean", "x_spread")], `[`, !duplicated(overlap$column))
  }
  result
}

# Models as the core reads them. Whatever their latent coefficients leave of `beta` goes to each column's first group.
latent_models <- function(models, overlap) {
  if (is.null(overlap)) {
    return(models)
  }
  sums <- latent_sums(overlap)
  first <- Matrix::t(sums) * !duplicated(overlap$column)
  latent <- models[["latent"]] %||% Matrix::drop0(first %*% models$beta)
  replace(models, "beta", list(Matrix::drop0(latent + first %*% (models$beta - sums %*% latent))))
}

# The numbers of the groups that are in each model.
groups_in_models <- function(models, settings) {
  groups <- latent_spec(settings)$groups
  lapply(nonzero_rows(coefficient_norms(latent_models(models, settings$overlap))), function(rows) {
    sort(unique(as.integer(groups)[rows]))
  })
}
