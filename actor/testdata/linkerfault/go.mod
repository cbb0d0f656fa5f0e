module linkerfault

go 1.26
