Creator "x"
graph [
 directed 1
 node [ id 1 label "a" graphics [ x 1 ] ]
 node [ id 2 label "b" ]
 edge [ source 1 target 2 weight 0.5 ]
]
