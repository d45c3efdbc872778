// Package results gives meaning to the chunks of a checkpoint. It lays them out
// (layout.go, keys.go), encodes them (record.go), gives each replicate one result where chunks
// overlap (series.go), works out which replicates a cell has and still needs
// (stored.go), and adds them up (rows.go, estimates.go, adjust.go).
//
// It never simulates, and knows no kind of experiment and no procedure: only the type of a cell's output.
package results
