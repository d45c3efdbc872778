test_that("a data frame gives the command line's numbers, and R's", {
  local_project()
  x <- withr::with_seed(1, matrix(rnorm(60), 15, dimnames = list(NULL, c("a b", "c,d", "\u03c1", "z"))))
  lines <- c('a b,"c,d",\u03c1,z', apply(matrix(sprintf("%.17g", x), 15), 1, paste, collapse = ","))
  writeLines(enc2utf8(lines), "x.csv", useBytes = TRUE)
  theirs <- jsonlite::fromJSON(command_line("test", "x.csv", "--hypothesis=mauchly", "--format=json"))
  ours <- covlab_test(as.data.frame(x), "mauchly")
  expect_identical(ours$results$p_value, theirs$results$p_value)
  expect_identical(unname(ours$observed), theirs$observed)
  expect_equal(ours$observed, cov(x) * 14 / 15)
  expect_equal(ours$fits$`estimates.mauchly-w`, mauchly.test(lm(x ~ 1), X = ~1)$statistic[[1]])
  expect_identical(covlab_test(x, "mauchly")$results, ours$results)
  expect_identical(covlab_test("x.csv", "mauchly")$results, ours$results)
  expect_identical(tidy(ours)$p.value, theirs$results$p_value)
  expect_identical(tidy(ours, "anova")$f, theirs$anova$f)
  expect_equal(
    covlab_test(cov(x), "bartlett", matrix_n = 15, tests = "clrt")$results,
    covlab_test(x, "bartlett", tests = "clrt")$results
  )
  statistics <- function(...) covlab_test(x, ...)$results$statistic
  expect_identical(statistics("matrix", sigma0 = diag(4)), statistics("identity"))
})

test_that("nothing is guessed", {
  local_project()
  x <- data.frame(id = 1:12, t1 = c(999, 999, 1:10), t2 = sin(1:12), arm = factor(1:2), site = c("NA", "EU", NA))
  expect_error(covlab_test(x), '"arm" holds labels.*`group`', class = "covlab_bad_input")
  expect_error(covlab_test(x, "diagonal", columns = -(4:5), group = "site"), "999 may be a code for missing")
  answer <- covlab_test(x, "diagonal", columns = -(4:5), group = "site", not_na = 999)
  expect_identical(answer$columns, c("id", "t1", "t2"))
  expect_identical(answer$groups, data.frame(name = c("EU", "NA"), n = 4L))
  expect_identical(answer$dropped, paste("row", c(3, 6, 9, 12)))
  x$t2[5] <- Inf
  error <- expect_error(covlab_test(x[1:3]), class = "covlab_bad_input")
  expect_identical(error$place[c("row", "column")], list(row = 5L, column = "t2"))
  expect_error(covlab_test(cov(iris[1:4])), "matrix_n = .*wide = TRUE", class = "covlab_bad_input")
  expect_error(covlab_test(iris[1:3], "matrix", sigma0 = cov(iris[3:1])), "`sigma0` names the columns in another order")
  grouped <- structure(mtcars[c("am", "mpg", "wt")], groups = list(am = 0:1), class = c("grouped_df", "data.frame"))
  expect_error(covlab_test(grouped), "grouped by am")
  expect_identical(covlab_test(grouped, "cs", group = "am")$p, 2L)
  expect_error(covlab_test(iris[1:4], group = iris$Species), "must name columns", class = "covlab_bad_input")
})

test_that("levels keep their order, and that of groups changes no number", {
  local_project()
  wide <- withr::with_seed(2, data.frame(pre = rnorm(18), mid = rnorm(18), end = rnorm(18), id = 1:18))
  wide$arm <- factor(rep(c("low", "high", "none"), 4:6 + 1), c("none", "low", "unused", "high"))
  wide$end[wide$arm == "none"] <- 9 * wide$end[wide$arm == "none"]
  answer <- covlab_test(wide, "box-m", subject = "id", group = "arm")
  expect_identical(answer$groups, data.frame(name = c("none", "low", "high"), n = c(7L, 5L, 6L)))
  as_text <- covlab_test(transform(wide, arm = as.character(arm)), "box-m", subject = "id", group = "arm")
  expect_identical(answer[c("results", "departures")], as_text[c("results", "departures")])

  long <- data.frame(id = 1:18, visit = rep(c("end", "pre", "mid"), each = 18), y = with(wide, c(end, pre, mid)))
  test <- function(visit, ...) {
    long$visit <- visit
    covlab_test(long, ..., subject = "id", time = "visit", value = "y")
  }
  in_order <- covlab_test(wide[1:3], "ar1")$results
  expect_identical(test(factor(long$visit, c("pre", "mid", "end")), "ar1")$results, in_order)
  expect_identical(test(as.Date("2020-01-01") + rep(c(30, 1, 2), each = 18), "ar1")$results, in_order)
  expect_error(test(long$visit, "ar1"), 'columns = "end,pre,mid"', class = "covlab_bad_input")
  expect_identical(test(long$visit, "ar1", columns = "pre,mid,end")$results, in_order)
  spaced <- covlab_test(wide[1:3], "spatial-power", positions = c(0, 2, 12))$results
  days <- rep(c(12, 0, 2), each = 18)
  expect_identical(test(days, "spatial-power")$results, spaced)
  expect_identical(test(as.Date("2020-02-27") + days, "spatial-power")$results, spaced)
})

test_that("haven opens the files of SPSS and Stata", {
  skip_if_not_installed("haven")
  local_project()
  x <- iris[c(1:10, 51:60), 1:3]
  names(x) <- c("a", "b", "c")
  x$arm <- haven::labelled(rep(1:2, each = 10), c(placebo = 1L, drug = 2L))
  haven::write_dta(x, "x.dta")
  expect_identical(covlab_test(haven::read_dta("x.dta"), "cs", group = "arm")$groups$name, c("placebo", "drug"))
  x$a <- haven::labelled_spss(replace(x$a, 2, 99), na_values = 99)
  haven::write_sav(x, "x.sav")
  expect_error(covlab_test("x.sav"), "covlab_test(haven::read_sav(", fixed = TRUE)
  expect_identical(covlab_test(haven::read_sav("x.sav", user_na = TRUE), "cs", group = "arm")$dropped, "row 2")
})

test_that("haven's labelled times keep their positions, and two codes cannot share a label", {
  skip_if_not_installed("haven")
  local_project()
  plain <- data.frame(tree = Loblolly$Seed, age = Loblolly$age, height = Loblolly$height)
  test <- function(x, ...) covlab_test(x, "spatial-power", subject = "tree", time = "age", value = "height", ...)
  ages <- c(sapling = 3, young = 5, middling = 10, grown = 15, old = 20, oldest = 25, unused = 1)
  labelled <- replace(plain, "age", list(haven::labelled(plain$age, ages)))
  answer <- test(labelled)
  expect_identical(answer$columns, names(ages)[1:6])
  expect_equal(answer$results$statistic, test(plain)$results$statistic)

  plain$site <- haven::labelled(as.integer(plain$tree) %% 3, c(north = 0, south = 1, south = 2))
  expect_error(test(plain, group = "site"), 'the codes 1, 2 of site have the same label, "south"')
})

test_that("integer64 values are numbers, and long ones stay apart as identifiers", {
  skip_if_not_installed("bit64")
  local_project()
  plain <- data.frame(tree = as.integer(Loblolly$Seed), age = Loblolly$age, height = round(100 * Loblolly$height))
  long <- data.frame(lapply(plain, bit64::as.integer64))
  long$tree <- long$tree + bit64::as.integer64("9007199254740992000")
  test <- function(x) covlab_test(x, "mauchly", subject = "tree", time = "age", value = "height")
  expect_identical(test(long)$observed, test(plain)$observed)
  expect_identical(covlab_run(small(n = bit64::as.integer64(12)))$n, covlab_run(small(n = 12))$n)
})

test_that("a trial with gaps uses every value", {
  local_project()
  wide <- withr::with_seed(4, data.frame(t1 = rnorm(36), t2 = rnorm(36), t3 = c(rep(NA, 8), rnorm(28))))
  wide <- cbind(wide, arm = c("a", "b"), site = rep(1:3, each = 2), param = "SBP")
  both <- rbind(wide, transform(wide, param = "DBP", t1 = 0))
  test <- function(...) {
    covlab_test(both, group = "arm", adjust = "site", structure = "us", alpha = 0.1, permutations = 99, ...)
  }
  answer <- test(where = list(param = "SBP"))
  expect_identical(list(answer$n, answer$mixed$n, answer$mixed$chosen), list(28L, 36L, "unstructured"))
  expect_identical(tidy(answer, "effects")$effect, c("arm", "time", "arm:time"))
  first <- lm(t1 ~ relevel(factor(arm), "b") + factor(site), wide) # nobody lacks t1
  ours <- tidy(answer, "differences")[1, c("estimate", "lower", "upper")]
  expect_equal(unname(unlist(ours)), unname(c(coef(first)[2], confint(first, 2, 0.9))), tolerance = 1e-5)
  expect_identical(test(where = "param!=DBP", missing = "drop")$mixed$n, 28L)
  expect_error(test(where = both$param == "SBP"), "`where` takes a list", class = "covlab_bad_input")
})

test_that("a row may have a column for each time", {
  local_project()
  x <- withr::with_seed(5, data.frame(t1 = rnorm(24), t2 = rnorm(24), t3 = rnorm(24), id = 1:12, diet = gl(2, 12)))
  answer <- covlab_test(x, "mauchly", subject = "id", time = "diet", value = 1:3)
  expect_identical(answer$n, 12L)
  by_time <- as.matrix(x[1:12, 1:3] + x[13:24, 1:3])
  w <- answer$fits$`estimates.mauchly-w`[answer$fits$effect == "time"]
  expect_equal(w, mauchly.test(lm(by_time ~ 1), X = ~1)$statistic[[1]])
})
