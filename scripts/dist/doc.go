// Dist builds the release archives and their checksums. Run it with "make dist".
package main
