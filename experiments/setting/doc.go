// Package setting describes the named values of a study: the sample size, a
// generator's parameters, a test's options.
//
// A test or generator declares what it takes with a Spec, and reads it from
// Values. Values are kept as canonical text, the same text that names a stored
// result and fills a cell of results.csv.
package setting
