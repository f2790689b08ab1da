graph [
  multigraph 1
  node [ id 0 label "Jos&#233; &amp; &#x1F600;" ]
  node [ id "&eacute;" label "&#10;&#55296;&x;" ]
  edge [ source 0 target "&#233;" key 0 weight NP.FLOAT64(2.0) value "text" ]
  edge [ source "&eacute;" target 0 key 1 value [ a 1 ] weight "np.int64(3)" ]
]
