// Package registry keeps things by name: tests, generators, estimators, and
// results that are costly to compute twice.
package registry
