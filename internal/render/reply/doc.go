// Package reply collects a command's results for a program, as one JSON object.
//
// A command prints to one writer, whoever reads it. Under --format json that writer is a
// Reply. Code that has results asks Of for it and adds them under their keys. What it
// prints with Table or as plain lines is kept too, for a program that wants to show it.
package reply
