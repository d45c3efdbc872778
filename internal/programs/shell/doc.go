// Package shell writes command lines that a shell reads back as the same words.
package shell
