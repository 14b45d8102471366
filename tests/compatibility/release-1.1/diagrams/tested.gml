graph [
  directed 1
  multigraph 1
  ids_are_labels 1
  format 2
  name "tested"
  source "in"
  target "out"
  constraints "[{&quot;name&quot;: &quot;cost&quot;, &quot;model&quot;: &quot;linear&quot;, &quot;max&quot;: 30}]"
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
    block "transmitter"
    failure_rate "2000 FIT"
    test_interval "1 y"
    coverage 0.6
    mttr "8 h"
    ccf_beta "5%"
    ccf_beta_detected "2%"
    n_max 3
    cost 2
  ]
  edge [
    source 1
    target 2
    block "logic"
    q 0.00001
    cost 5
  ]
  edge [
    source 2
    target 3
    block "valve"
    failure_rate "3000 FIT"
    ccf_beta "10%"
    n_max 2
    options "[{&quot;name&quot;: &quot;yearly&quot;, &quot;test_interval&quot;: &quot;1 y&quot;, &quot;cost&quot;: 6}, {&quot;name&quot;: &quot;quarterly&quot;, &quot;test_interval&quot;: &quot;3 months&quot;, &quot;cost&quot;: 11}]"
  ]
]
