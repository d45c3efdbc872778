// Package results gives meaning to the chunks of a checkpoint. It names them
// (keys.go), encodes them (record.go), gives each replicate one result where chunks
// overlap (series.go), works out which replicates a cell has and still needs
// (stored.go), and adds them up (rows.go, estimates.go, adjust.go).
//
// It never simulates, and knows no kind of experiment: a cell has decisions,
// estimates or computed values.
package results
