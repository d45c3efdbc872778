// Package version says which build of covlab this is.
package version
