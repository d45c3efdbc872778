// Package atomicfile replaces files so that a reader, or a crash, finds either
// the old contents or the new.
package atomicfile
