graph [
  directed 0
  multigraph 1
  ids_are_labels 1
  format 2
  name "repaired"
  source "in"
  target "out"
  defaults "{&quot;mttr&quot;: &quot;8 h&quot;, &quot;n_max&quot;: 3}"
  constraints "[{&quot;name&quot;: &quot;cost&quot;, &quot;model&quot;: &quot;linear&quot;}]"
  objective "{&quot;minimize&quot;: &quot;cost&quot;, &quot;min_reliability&quot;: 0.999995}"
  node [
    id 0
    label "in"
  ]
  node [
    id 1
    label "a"
  ]
  node [
    id 2
    label "b"
  ]
  node [
    id 3
    label "out"
  ]
  edge [
    source 0
    target 1
    block "grid"
    n 1
    cost "$1,000"
    more_attributes "{&quot;MTBF (years)&quot;: 0.5}"
  ]
  edge [
    source 0
    target 2
    block "generator"
    failure_rate "3/y"
    mttr "2 d"
    crews 1
    cost "$4,000"
  ]
  edge [
    source 1
    target 2
    block "tie"
    mtbf "20 y"
    n_min 0
    n_max 1
    cost "$500"
  ]
  edge [
    source 1
    target 3
    block "ups"
    mtbf "2 y"
    redundancy "cold-standby"
    crews 1
    cost "$2,000"
  ]
  edge [
    source 2
    target 3
    block "pdu"
    life "{&quot;law&quot;: &quot;weibull&quot;, &quot;scale&quot;: &quot;3 y&quot;, &quot;shape&quot;: 1.5}"
    cost "$700"
    mttr "8 h"
  ]
]
