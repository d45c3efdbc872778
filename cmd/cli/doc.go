// Package cli is covlab's command line. A program that registers its own tests or
// generators and then calls Main has all of covlab, with those added.
package cli
