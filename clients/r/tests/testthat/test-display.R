plotted <- function() small(rho = c(0, 0.5), name = "*a* <b>", plot = list(x = "rho", name = "power"))

test_that("a result prints as its tables until it is changed", {
  local_project()
  rates <- covlab_run(plotted())
  expect_identical(text_of(rates), command_line("report", "results/study"))
  expect_output(print(rates), "plot() draws: power", fixed = TRUE)
  expect_s3_class(rates[1, ], "data.frame", exact = TRUE)
  rates$rate <- 100 * rates$rate
  expect_output(print(rates), "rate_without_failures")
})

test_that("figures are drawn, knitted and shown in a notebook, even after another run", {
  for (package in c("png", "knitr", "repr")) skip_if_not_installed(package)
  local_project()
  rates <- covlab_run(plotted())
  picture <- readBin(covlab_details(rates)$figures$png, "raw", 1e7)
  covlab_run(small())

  withr::with_pdf("page.pdf", plot(rates, "power"))
  expect_gt(file.size("page.pdf"), 10000)
  expect_error(plot(rates, "size"), "use one of: power")

  knitted <- knitr::knit(text = c("```{r, echo = FALSE}", "rates", "```"), quiet = TRUE)
  expect_match(knitted, "#### \\*a\\* &lt;b&gt;", fixed = TRUE)
  expect_identical(readBin(sub(".*!\\[\\]\\(<(.*)>\\).*", "\\1", knitted), "raw", 1e7), picture)

  expect_null(repr::repr_html(rates))
  expect_identical(jsonlite::base64_dec(sub(".*base64,(.*)\\).*", "\\1", repr::repr_markdown(rates))), picture)
  expect_match(repr::repr_html(rates[1, ]), "<table")
})

test_that("a document for pdflatex gets its tables as LaTeX", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available())
  local_project()
  rates <- covlab_run(plotted())
  writeLines(c("```{r, echo = FALSE}", "rates", "```"), "page.Rmd")
  latex <- readLines(rmarkdown::render("page.Rmd", "latex_document", quiet = TRUE), encoding = "UTF-8")
  for (part in c("\\usepackage{booktabs}", "$\\rho$", "{*}a{*} \\textless{}b", "\\includegraphics")) {
    expect_match(latex, part, fixed = TRUE, all = FALSE)
  }
  expect_false(anyNA(iconv(latex, "UTF-8", "ASCII")))
})

test_that("tables can be read in the C locale", {
  local_project()
  withr::local_envvar(LC_ALL = "C")
  printed <- other_session("covlab_list()")$read_all_output()
  expect_match(printed, "roy1954")
  expect_false(grepl("<U+", printed, fixed = TRUE))
})
