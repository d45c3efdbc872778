// Package report turns stored results into tables, figures and verdicts. It
// never simulates.
//
// Read returns the rows of a run folder, and Write renders them.
// Verify checks it against published values, and
// Compare against another run. Index lists several folders.
package report
