graph [
  directed 1
  multigraph 1
  ids_are_labels 1
  format 2
  name "F&#246;rderung &quot;B&quot;"
  source "in"
  target "out"
  mission_time "6 months"
  time_unit "h"
  notes "[&quot;bay&quot;]"
  constraints "[{&quot;name&quot;: &quot;cost&quot;, &quot;model&quot;: &quot;linear&quot;, &quot;max&quot;: 62, &quot;min&quot;: 20}, {&quot;name&quot;: &quot;height&quot;, &quot;model&quot;: &quot;expression&quot;, &quot;term&quot;: &quot;cost + n&quot;, &quot;combine&quot;: &quot;max&quot;, &quot;max&quot;: 12}]"
  subdiagrams "{&quot;skid&quot;: {&quot;directed&quot;: true, &quot;graph&quot;: {&quot;source&quot;: &quot;s&quot;, &quot;target&quot;: &quot;t&quot;}, &quot;edges&quot;: [{&quot;source&quot;: &quot;s&quot;, &quot;target&quot;: &quot;m&quot;, &quot;block&quot;: &quot;motor&quot;, &quot;mttf&quot;: &quot;12 y&quot;, &quot;n_max&quot;: 2, &quot;cost&quot;: 4}, {&quot;source&quot;: &quot;m&quot;, &quot;target&quot;: &quot;t&quot;, &quot;block&quot;: &quot;seal&quot;, &quot;failure_rate&quot;: &quot;4500 FIT&quot;, &quot;quantity&quot;: 2, &quot;cost&quot;: 0}]}}"
  common_causes "[{&quot;name&quot;: &quot;flood&quot;, &quot;blocks&quot;: [&quot;A/motor&quot;, &quot;B/motor&quot;], &quot;beta&quot;: &quot;5%&quot;}, {&quot;name&quot;: &quot;drift&quot;, &quot;blocks&quot;: [&quot;sensor&quot;], &quot;model&quot;: &quot;mgl&quot;, &quot;factors&quot;: [0.1, 0.3]}]"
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
    label "c"
  ]
  node [
    id 4
    label "d"
  ]
  node [
    id 5
    label "e"
  ]
  node [
    id 6
    label "f"
  ]
  node [
    id 7
    label "g"
  ]
  node [
    id 8
    label "out"
  ]
  edge [
    source 0
    target 1
    block "A"
    diagram "skid"
    cost 1
    bay 3
  ]
  edge [
    source 0
    target 1
    block "B"
    diagram "skid"
    cost 1
  ]
  edge [
    source 1
    target 2
    block "sensor"
    failure_rate "2%/y"
    n 3
    k 2
    cost 1
  ]
  edge [
    source 2
    target 3
    block "fan"
    failure_rate "0.3/y"
    n_max 3
    redundancy "[&quot;active&quot;, &quot;cold-standby&quot;]"
    switch 0.98
    switching "each"
    cost 3
  ]
  edge [
    source 3
    target 4
    block "heater"
    failure_rate "2e-5/h"
    n 2
    redundancy "warm-standby"
    dormancy 0.2
    cost 2
  ]
  edge [
    source 4
    target 5
    block "bearing"
    life "{&quot;law&quot;: &quot;lognormal&quot;, &quot;mu&quot;: &quot;ln(5 y)&quot;, &quot;sigma&quot;: 0.9}"
    n_max 2
    ccf_beta 0.05
    cost 2
  ]
  edge [
    source 5
    target 6
    block "belt"
    weibull_scale "4 y"
    weibull_shape 2
    weibull_location "30 d"
    cost 1
  ]
  edge [
    source 5
    target 6
    block "bypass"
    q 0.2
    n_min 0
    n_max 1
    cost 5
  ]
  edge [
    source 6
    target 7
    block "lamp"
    failure_rate 0.0001
    n 3
    redundancy "mixed"
    running 2
    switch 0.95
    cost 1
  ]
  edge [
    source 7
    target 8
    block "supply"
    failure_rate 0.00002
    n 2
    redundancy "cold-standby"
    spare "{&quot;name&quot;: &quot;diesel&quot;, &quot;failure_rate&quot;: 0.0001, &quot;cost&quot;: 3}"
    cost 5
  ]
]
