// Package direct imports counter, so its copy of table.Define inlines counter.New.
// The handler's closures are then func2 and func3.
package direct

import (
	_ "linkerfault/counter"
	"linkerfault/table"
)

// Handler is made by this package's copy of table.Define.
var _, Handler = table.Define[int]("direct")
