// Package indirect does not import counter, so its copy of table.Define cannot
// inline counter.New. The handler's closures are then func1 and func2.
package indirect

import "linkerfault/table"

// Handler is made by this package's copy of table.Define.
var _, Handler = table.Define[int]("indirect")
