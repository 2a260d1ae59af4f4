// More output from the recipe in examples/solvers, of which getdp.sh makes the copy.
Include "recipe.pro";

PostProcessing {
  { Name Slopes; NameOfFormulation Laplace;
    Quantity { { Name gradient; Value { Term { [ {d v} ]; In Domain; Jacobian Volume; } } } }
  }
}

// GetDP writes parsed views to these files, or msh if it is given -v2.
PostOperation {
  { Name Gradient; NameOfPostProcessing Slopes;
    Operation { Print[ gradient, OnElementsOf Body, File "gradient.pos" ]; } }
  { Name Divided; NameOfPostProcessing Fields;
    Operation { Print[ v, OnElementsOf Body, Depth 2, File "divided.pos" ]; } }
  { Name Centres; NameOfPostProcessing Fields;
    Operation { Print[ v, OnElementsOf Body, Depth 0, File "centres.pos" ]; } }
}
