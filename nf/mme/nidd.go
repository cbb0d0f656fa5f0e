package mme

import "github.com/troupe-nf/troupe/procedures/nidd"

type niddPart struct{}

func (m *MME) addNIDD() { nidd.ServeMME(m.Node.Node, m.Serving) }
