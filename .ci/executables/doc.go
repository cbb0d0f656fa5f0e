// Package executables tests the stock executables as an operator uses them: as
// processes, through their flags, files, sockets and signals. The tests are in
// one package so that each executable is linked once.
package executables
