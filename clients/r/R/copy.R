# Copies a function with what it uses, and nothing else.
#
# Each environment of the user's that it reaches gets a twin, which holds the variables in use. Twins
# are nested as their originals are, so two closures keep their own variables of one name, and share
# what they shared. Nothing in a copy tells of its history, such as byte code or source references.

# Returns the state of one copy, of the function called name.
new_copier <- function(name) {
  list2env(list(
    name = name,
    originals = list(), twins = list(), # environments, in step
    globals = new.env(), # stands for the global environment, to which its variables go in the other process
    attached = character(), loaded = character(), # the packages in use, by name and by ::
    used = character(), strings = character(), # the names and strings in the code
    code = character() # of the functions, for a reader
  ))
}

# R saves these by name, and the other process has its own.
is_shared <- function(env) {
  fixed <- c(globalenv(), baseenv(), emptyenv())
  isNamespace(env) || any(vapply(fixed, identical, NA, env)) || startsWith(environmentName(env), "package:")
}

# Returns the place of an environment among those with a twin, or NA.
twin_place <- function(env, copier) Position(function(original) identical(original, env), copier$originals)

twin_of <- function(env, copier) {
  if (isNamespace(env)) copier$loaded <- c(copier$loaded, getNamespaceName(env))
  if (is_shared(env)) return(env)
  if (is.na(twin_place(env, copier))) {
    twin <- new.env(hash = FALSE, parent = twin_of(parent.env(env), copier))
    copier$originals <- c(copier$originals, env)
    copier$twins <- c(copier$twins, twin)
  }
  copier$twins[[twin_place(env, copier)]]
}

copy_value <- function(value, copier, name = copier$name) {
  if (isS4(value)) return(value)
  if (inherits(value, c("connection", "NativeSymbol", "NativeSymbolInfo"))) {
    fail(copier$name, " uses ", name, ", which cannot be sent to another process; open or compile it in the function")
  }
  copier$strings <- union(copier$strings, oldClass(value))
  if (is.character(value) && length(value) <= 20) copy_named_in(as.vector(value), globalenv(), copier)
  switch(typeof(value),
    closure = copy_closure(value, copier, name),
    environment = copy_environment(value, copier),
    list = copy_list(value, copier, name),
    language = copy_call(value, copier),
    value
  )
}

copy_closure <- function(f, copier, name) {
  home <- environment(f)
  twin <- twin_of(home, copier)
  code <- without_source(call("function", formals(f), body(f)))
  copy <- as.function(c(as.list(code[[2]]), list(code[[3]])), envir = twin)
  attributes(copy) <- attributes(f)[setdiff(names(attributes(f)), "srcref")]
  if (isNamespace(home)) return(copy) # its package has all that it uses
  text <- deparse(code, width.cutoff = 100)
  copier$code <- c(copier$code, "", paste(name, "<-", text[1]), text[-1])
  copy_used(copy, home, copier)
  copy
}

# Returns code without what tells how it was laid out. removeSource leaves that of the functions within it.
without_source <- function(code) {
  if (!is.call(code) && !(is.pairlist(code) && !is.null(code))) return(code)
  parts <- as.list(code)
  if (is.call(code) && identical(parts[[1]], as.name("function"))) parts[4] <- list(NULL)
  is_nested <- vapply(parts, is.recursive, NA)
  parts[is_nested] <- lapply(parts[is_nested], without_source)
  if (is.call(code)) as.call(parts) else as.pairlist(parts)
}

# An environment that is a value, such as a cache or an R6 object, is copied with all its variables.
copy_environment <- function(env, copier) {
  twin <- twin_of(env, copier)
  if (is_shared(env)) return(twin)
  attributes(twin) <- attributes(env)
  for (name in in_order(names(env))) copy_variable(name, env, copier)
  twin
}

copy_list <- function(value, copier, name) {
  has_more <- function(item) is.recursive(item) || is.character(item)
  copy <- lapply(unclass(value), function(item) if (has_more(item)) copy_value(item, copier, name) else item)
  attributes(copy) <- attributes(value)
  copy
}

# A formula has an environment, in which its variables are found.
copy_call <- function(value, copier) {
  home <- attr(value, ".Environment")
  if (is.environment(home)) {
    environment(value) <- twin_of(home, copier)
    copy_used(value, home, copier)
  }
  value
}

# Copies the variables that some code uses, as they are found from home.
copy_used <- function(code, home, copier) {
  found <- globals::findGlobals(code, home, method = "ordered", dotdotdot = "return", substitute = FALSE)
  # That takes a variable for local if any function within has one of its name, which codetools does not.
  if (is.function(code)) found <- c(found, suppressWarnings(codetools::findGlobals(code)))
  texts <- texts_in(if (is.function(code)) c(formals(code), list(body(code))) else code)
  copier$loaded <- c(copier$loaded, texts$packages)
  copy_names(sub("^[.][.][0-9]+$", "...", found), home, copier)
  copy_named_in(texts$strings, home, copier)
}

copy_names <- function(names, home, copier) {
  copier$used <- union(copier$used, names)
  for (name in in_order(names)) {
    # A call passes over a variable of its name that is no function.
    for (mode in c("any", "function")) copy_variable(name, owner_of(name, home, mode), copier)
  }
}

# A string may name a function, as for do.call, or spell a formula.
copy_named_in <- function(strings, home, copier) {
  strings <- unique(strings[!is.na(strings) & nchar(strings, "bytes") %in% 1:500])
  copier$strings <- union(copier$strings, strings)
  functions <- Filter(function(name) exists(name, home, mode = "function"), strings)
  names_in <- function(text) tryCatch(all.names(str2lang(text)), error = function(problem) NULL)
  of_formulas <- unlist(lapply(grep("~", strings, fixed = TRUE, useBytes = TRUE, value = TRUE), names_in))
  copy_names(c(character(), functions, of_formulas), home, copier)
}

loading_calls <- c("::", ":::", "library", "require")

# Returns what globals does not look for in code: its strings, and the packages that it loads.
texts_in <- function(code) {
  if (is.character(code)) return(list(strings = code))
  if (!is.call(code) && !is.list(code)) return(list())
  parts <- as.list(unclass(code))
  called <- if (is.call(code) && length(code) > 1) utils::tail(all.names(code[[1]]), 1)
  if (isTRUE(called %in% loading_calls)) return(list(packages = as.character(code[[2]])[1]))
  found <- lapply(parts[!vapply(parts, is.name, NA)], texts_in)
  all_of <- function(kind) unlist(lapply(found, `[[`, kind), use.names = FALSE)
  list(strings = all_of("strings"), packages = all_of("packages"))
}

# Returns the environment in which a name is found from env, or NULL.
owner_of <- function(name, env, mode) {
  while (!identical(env, emptyenv())) {
    is_here <- exists(name, env, inherits = FALSE) && (mode == "any" || is.function(value_in(name, env)))
    if (is_here) return(env)
    env <- parent.env(env)
  }
  NULL
}

# An argument that was left out has no value, and is NULL here.
value_in <- function(name, env) {
  if (name != "...") tryCatch(get(name, env, inherits = FALSE), error = function(problem) NULL)
}

# Copies one variable of owner, which may be NULL, unless the other process has it anyway.
copy_variable <- function(name, owner, copier) {
  if (is.null(owner)) return()
  label <- environmentName(owner)
  if (startsWith(label, "package:")) copier$attached <- c(copier$attached, sub("^package:", "", label))
  is_on_search_path <- any(vapply(seq_along(search()), function(i) identical(as.environment(i), owner), NA))
  is_of_package <- isNamespace(owner) || grepl("^(package|imports):|^base$", label)
  if (is_of_package) return()
  twin <- if (is_on_search_path) copier$globals else twin_of(owner, copier)
  if (exists(name, twin, inherits = FALSE)) return()
  assign(name, NULL, twin) # so that a function that calls itself is copied once
  assign(name, if (name == "...") copy_dots(owner, copier) else copy_value(value_in(name, owner), copier, name), twin)
}

# Returns the values of an enclosing function's ... as the object that R keeps under that name.
copy_dots <- function(owner, copier) {
  values <- copy_value(eval(quote(list(...)), owner), copier)
  holder <- function(...) {
    list(...) # forces them, so that they hold no environment
    environment()
  }
  frame <- do.call(holder, values, quote = TRUE, envir = baseenv())
  mget("...", frame)[[1]]
}

# Copies the user's S3 methods whose generic or class the copy names, since no code names a method itself.
copy_methods <- function(copier) {
  named <- NULL
  while (!identical(named, c(copier$used, copier$strings))) { # a method may name more
    named <- c(copier$used, copier$strings)
    lapply(c(globalenv(), copier$originals), copy_methods_in, copier)
  }
}

copy_methods_in <- function(env, copier) {
  for (name in in_order(grep(".[.].", ls(env), value = TRUE))) {
    is_named <- any(startsWith(name, paste0(copier$used, ".")), endsWith(name, paste0(".", copier$strings)))
    if (is_named && is.function(value_in(name, env))) copy_variable(name, env, copier)
  }
}
