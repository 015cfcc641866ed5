# The benchmark's rows on problems of random shape. A seed fixes the whole draw, so a new seed gives problems that the
# solver has never met.

log_uniform <- function(low, high) exp(stats::runif(1, log(low), log(high)))

normal_matrix <- function(n, p) matrix(stats::rnorm(n * p), n)

# A column for each of `size` levels, with `value` at each row's level.
level_columns <- function(level, size, value = 1) {
  Matrix::sparseMatrix(seq_along(level), level, x = value, dims = c(length(level), size))
}

# Draws from 1, ..., size by Zipf's law, which is uniform if `power` is 0.
zipf <- function(n, size, power) sample.int(size, n, TRUE, seq_len(size)^-power)

# Each design is a function of the numbers of rows and columns.
dense_designs <- list(
  independent = normal_matrix,
  `latent factors` = function(n, p) {
    factors <- sample(2:20, 1)
    normal_matrix(n, factors) %*% normal_matrix(factors, p) * log_uniform(0.5, 3) / sqrt(factors) + normal_matrix(n, p)
  },
  # Mixtures of overlapping peaks, measured with little noise.
  spectra = function(n, p) {
    peaks <- sample(10:40, 1)
    shapes <- stats::dnorm(outer(stats::runif(peaks), seq_len(p) / p, `-`) / stats::runif(peaks, 0.01, 0.1))
    matrix(stats::rexp(n * peaks), n) %*% shapes + log_uniform(0.005, 0.05) * normal_matrix(n, p)
  },
  # Counts of alleles on two chromosomes. Each is a mosaic of a few founders, which links neighbouring markers.
  genotypes = function(n, p) {
    founders <- sample(6:30, 1)
    alleles <- matrix(stats::runif(founders * p) < rep(stats::runif(p, 0.1, 0.5), each = founders), founders)
    segments <- split(seq_len(p), cumsum(stats::runif(p) < log_uniform(0.02, 0.2)))
    chromosome <- function() {
      do.call(cbind, lapply(segments, function(markers) alleles[sample(founders, n, TRUE), markers, drop = FALSE]))
    }
    1 * chromosome() + chromosome()
  }
)

sparse_designs <- list(
  # Half of a text's words come from its topic, which has its own order of the vocabulary.
  `word counts` = function(n, p) {
    text <- rep(seq_len(n), 1 + stats::rpois(n, log_uniform(10, 40) * stats::rexp(n)))
    shift <- sample(sample(p, 10), n, TRUE)[text] * stats::rbinom(length(text), 1, 0.5)
    Matrix::sparseMatrix(text, (zipf(length(text), p, 1) + shift) %% p + 1, x = 1, dims = c(n, p))
  },
  `crossed factors` = function(n, p) {
    shares <- 0.4^seq_len(sample(2:5, 1))
    sizes <- diff(round(c(0, cumsum(shares)) / sum(shares) * p))
    do.call(cbind, lapply(sizes, function(size) level_columns(zipf(n, size, stats::runif(1)), size)))
  },
  `nested factors` = function(n, p) {
    shares <- sample(4:12, 1)^-(0:2)
    sizes <- pmax(diff(round(c(0, cumsum(shares)) / sum(shares) * p)), 1)
    finest <- sample(sizes[1])[zipf(n, sizes[1], stats::runif(1))]
    do.call(cbind, lapply(sizes, function(size) level_columns(ceiling(finest * size / sizes[1]), size)))
  },
  # In each game, some players from the squads of two teams count as 1 and -1.
  `team ratings` = function(n, p) {
    playing <- sample(5, 1)
    squad <- 2 * playing
    teams <- p %/% squad
    side <- function(team, sign) {
      first <- sample(squad, n, TRUE)
      players <- lapply(seq_len(playing), function(k) (team - 1) * squad + (first + k) %% squad + 1)
      Reduce(`+`, lapply(players, level_columns, p, sign))
    }
    home <- sample(teams, n, TRUE)
    side(home, 1) + side((home + sample(teams - 1, n, TRUE) - 1) %% teams + 1, -1)
  },
  # Whether each of some variables exceeds each of ten high thresholds. A row exceeds those of about four variables.
  `step functions` = function(n, p) {
    steps <- 10
    heights <- sample(steps, 4 * n, TRUE)
    starts <- steps * (sample(ceiling(p / steps), 4 * n, TRUE) - 1) + 1
    rows <- rep(rep(seq_len(n), 4), heights)
    x <- Matrix::sparseMatrix(rows, sequence(heights, starts), dims = c(n, p + steps))
    1 * x[, seq_len(p)]
  }
)

# For each family: its `share` of the problems, its number of linear predictors, the `cost` of a path beside a Gaussian
# one, and a function that draws the response from the matrix of standardised linear predictors.
random_families <- list(
  gaussian = list(label = "Gaussian", share = 4, links = 1, cost = 1, draw = function(eta) {
    eta[, 1] + stats::rnorm(nrow(eta), sd = log_uniform(0.5, 2))
  }),
  binomial = list(label = "logistic", share = 3, links = 1, cost = 3, draw = function(eta) {
    stats::rbinom(nrow(eta), 1, stats::plogis(1.5 * eta[, 1] - stats::runif(1, 0, 1.5)))
  }),
  poisson = list(label = "Poisson", share = 2, links = 1, cost = 3, draw = function(eta) {
    stats::rpois(nrow(eta), log_uniform(0.5, 5) * exp(0.5 * pmin(eta[, 1], 4)))
  }),
  multinomial = list(label = "4 classes", share = 1, links = 4, cost = 20, draw = function(eta) {
    factor(max.col(eta - log(stats::rexp(length(eta))), "first"))
  }),
  mgaussian = list(label = "3 responses", share = 1, links = 3, cost = 10, draw = function(eta) {
    eta + stats::rnorm(length(eta))
  }),
  cox = list(label = "Cox", share = 1, links = 1, cost = 12, draw = function(eta) {
    cbind(time = stats::rexp(nrow(eta), exp(0.7 * pmin(eta[, 1], 4))), status = stats::rbinom(nrow(eta), 1, 0.7))
  })
)

# Further arguments of the fit. Half of the problems are a plain lasso.
random_variants <- c(rep(list(list()), 4), list(
  `elastic net` = list(alpha = 0.3), ridge = list(alpha = 0), limits = list(lower.limits = 0),
  weights = list(weights = quote(weights))
))

# The rows and columns of a problem on which glmnet takes about 0.05 to 3 seconds, times `scale`. Dense problems are
# clearly tall or wide, as glmnet's time on nearly square ones is many times that.
random_size <- function(is_sparse, cost, scale) {
  if (is_sparse) {
    n <- scale * log_uniform(2e4, 1e5) / cost
    return(round(c(n, max(n * log_uniform(0.02, 0.3), 100))))
  }
  entries <- scale * log_uniform(2e6, 8e6) / cost
  aspect <- log_uniform(10, 200)^sample(c(-1, 1), 1)
  round(sqrt(entries * c(aspect, 1 / aspect)))
}

# Between 5 and 300 columns matter, and are the same for every linear predictor.
random_data <- function(design, size, family) {
  x <- design(size[1], size[2])
  used <- sample(ncol(x), min(ceiling(log_uniform(5, 300)), ncol(x)), prob = sqrt(Matrix::colSums(x != 0) + 1e-9))
  eta <- scale(as.matrix(x[, used] %*% normal_matrix(length(used), family$links)))
  list(x = x, y = family$draw(eta), weights = stats::rgamma(nrow(x), 2, 2))
}

random_row <- function(number, design, family, variant, scale) {
  is_sparse <- design %in% names(sparse_designs)
  facts <- random_families[[family]]
  size <- random_size(is_sparse, facts$cost, scale)
  seed <- sample.int(1e9, 1)
  arguments <- c(list(family = family), if (family == "cox") list(cox.ties = "breslow"), variant[[1]])
  name <- sprintf("%d. %s %d x %d", number, design, size[1], size[2])
  name <- toString(c(name, facts$label, Filter(nzchar, names(variant))))
  data <- function() withr::with_seed(seed, random_data(c(dense_designs, sparse_designs)[[design]], size, facts))
  glmnet_row("random", name, data, arguments)
}

# Designs, families and variants are each dealt in their shares, and matched at random.
random_rows <- function(seed, problems = 36, scale = 1) {
  withr::with_seed(seed, {
    deal <- function(choices) choices[sample(rep_len(sample(length(choices)), problems))]
    designs <- rep_len(names(c(dense_designs, sparse_designs)), problems)
    families <- deal(rep(names(random_families), vapply(random_families, `[[`, 0, "share")))
    variants <- deal(random_variants)
    lapply(seq_len(problems), function(k) random_row(k, designs[k], families[k], variants[k], scale))
  })
}
