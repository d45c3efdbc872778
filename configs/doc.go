// Package configs holds the bundled studies, and the published values that they
// are checked against.
package configs
