// Package formats has no code. Its test opens the data folders that each stored
// format version has left behind, which are in testdata.
package formats
