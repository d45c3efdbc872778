// Package report turns stored results into tables, figures and verdicts. It
// never simulates.
//
// Write renders a run folder. Verify checks it against published values, and
// Compare against another run. Index lists several folders.
package report
