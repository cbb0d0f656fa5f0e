// Package formats has only tests. They check that today's code can open the data folders of
// every stored format version, which are kept in testdata.
package formats
