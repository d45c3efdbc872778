// Package command runs a user's test as a long-lived child process, and speaks
// the line protocol of docs/commands-as-tests.md with it. No shell is involved.
package command
