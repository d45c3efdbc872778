// Package experiments reads a study file into a study.Study.
//
// Load reads the YAML into a tree that knows its lines (yaml.go, tree.go), lays it
// over any study that it extends (extend.go), and expands each experiment's grid
// (grid.go, scenario.go). It has every scenario compiled as it goes, so that any
// error names the file and the line, and comes before anything is simulated.
// docs/studies.md describes the format.
package experiments
