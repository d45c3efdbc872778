// Package shell writes command lines that a POSIX shell reads back as the same words.
package shell
