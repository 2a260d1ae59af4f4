// The dielectric of tests/data/solvers/problem.toml, on a mesh of first or second order.
// boundary.txt has a count, and then each node's number and exact potential.
// With -setnumber phase P, the boundary values and so the solution are multiplied by exp(iP).
DefineConstant[ phase = 0 ];

Group {
  Outside = Region[1];
  Body = Region[2];
  Boundary = Region[3];
  Domain = Region[{Outside, Body}];
}

Function {
  permittivity[Outside] = 1;
  permittivity[Body] = 4;
  exact() = ListFromFile["boundary.txt"];
  given[] = ValueFromIndex[]{exact()};
}

Constraint {
  { Name Given; Case {
    If (phase)
      { Region Boundary; Value given[] * Complex[Cos[phase], Sin[phase]]; }
    Else
      { Region Boundary; Value given[]; }
    EndIf
  } }
}

Jacobian { { Name Volume; Case { { Region All; Jacobian Vol; } } } }

Integration {
  { Name Gauss; Case { { Type Gauss; Case {
    { GeoElement Tetrahedron; NumberOfPoints 4; }
    { GeoElement Tetrahedron2; NumberOfPoints 15; }
  } } } }
}

FunctionSpace {
  { Name Nodal; Type Form0;
    BasisFunction {
      { Name s; NameOfCoef c; Function BF_Node; Support Domain; Entity NodesOf[All]; }
    }
    Constraint { { NameOfCoef c; EntityType NodesOf; NameOfConstraint Given; } }
  }
}

Formulation {
  { Name Laplace; Type FemEquation;
    Quantity { { Name v; Type Local; NameOfSpace Nodal; } }
    Equation {
      Integral { [ permittivity[] * Dof{d v}, {d v} ];
        In Domain; Jacobian Volume; Integration Gauss; }
    }
  }
}

Resolution {
  { Name Solve;
    System {
      If (phase)
        { Name A; NameOfFormulation Laplace; Type Complex; Frequency 1; }
      Else
        { Name A; NameOfFormulation Laplace; }
      EndIf
    }
    Operation { Generate[A]; Solve[A]; }
  }
}

PostProcessing {
  { Name Fields; NameOfFormulation Laplace;
    Quantity {
      { Name v; Value { Term { [ {v} ]; In Domain; Jacobian Volume; } } }
      { Name gradient; Value { Term { [ {d v} ]; In Domain; Jacobian Volume; } } }
    }
  }
}

// GetDP writes parsed views to these files, or msh if it is given -v2.
PostOperation {
  { Name Potential; NameOfPostProcessing Fields;
    Operation { Print[ v, OnElementsOf Domain, File "potential.pos" ]; } }
  { Name Gradient; NameOfPostProcessing Fields;
    Operation { Print[ gradient, OnElementsOf Body, File "gradient.pos" ]; } }
  { Name Divided; NameOfPostProcessing Fields;
    Operation { Print[ v, OnElementsOf Body, Depth 2, File "divided.pos" ]; } }
  { Name Centres; NameOfPostProcessing Fields;
    Operation { Print[ v, OnElementsOf Body, Depth 0, File "centres.pos" ]; } }
}
