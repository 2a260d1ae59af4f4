! The exact potential of one problem, and its gradient. Fortran 2003.
!
! Written by ellip-bem 0.2.0 for the problem in problem.toml; README.md has the conventions. The
! error is below 1e-13 of the largest value near the body. On an interface the gradient is the
! limit from outside.
!
! In each region, with x along the bodies' axes and A the squared semi-axes of the confocal
! surface through x,
!
!     phi = constant + slope . x + charge F(A) + sum_i dipole_i x_i I_i(A),
!
! where F = R_F(A) and I_i = R_D(A_j, A_k, A_i) / 3 are Carlson's integrals (DLMF 19.16). In 2D,
! with p the roots of A, F = -ln((p_1 + p_2) / 2) and I_i = 1 / (p_i (p_1 + p_2)).
module exact
  implicit none
  private
  public :: exact_dimension
  public :: exact_potential, exact_gradient

  integer, parameter :: exact_dimension = 2, n = exact_dimension
  integer, parameter :: interfaces = 1
  integer, parameter :: parts = 1  ! 2 if the field is complex
  integer, parameter :: dp = kind(1.0d0)
  ! The extra digits, where there are any, keep the field right beside a sharp rim.
  integer, parameter :: wide = max(selected_real_kind(18), dp)

  real(dp), parameter :: center(n) = [ &
    0.3_dp, -0.2_dp]
  ! The directions of the axes as columns, longest first.
  real(dp), parameter :: frame(n, n) = reshape([ &
    0.8_dp, 0.6_dp, -0.6_dp, 0.8_dp], [2, 2])
  ! The semi-axes of each interface, outermost first. A disk's last is 0.
  real(dp), parameter :: semi_axes(n, interfaces) = reshape([ &
    2.0_dp, 1.0_dp], [2, 1])
  ! For each region from the exterior in: the constant, the slope, the charge and the dipole.
  real(dp), parameter :: table(2 * n + 2, interfaces + 1, parts) = reshape([ &
    0.11000000000000001_dp, -0.84_dp, -0.6200000000000001_dp, 0.0_dp, &
    2.5200000000000005_dp, 1.2399999999999998_dp, 0.11000000000000001_dp, -0.42000000000000004_dp, &
    -0.20666666666666667_dp, 0.0_dp, 0.0_dp, 0.0_dp], [6, 2, 1])

contains

  ! The potential at a point.
  pure function exact_potential(x) result(potential)
    real(dp), intent(in) :: x(n)
    real(dp) :: potential
    call evaluate(1, x, potential=potential)
  end function exact_potential

  ! Its gradient, which is minus the electric field.
  pure subroutine exact_gradient(x, gradient)
    real(dp), intent(in) :: x(n)
    real(dp), intent(out) :: gradient(n)
    call evaluate(1, x, gradient=gradient)
  end subroutine exact_gradient

  ! The real (1) or imaginary (2) part of the potential, and of its gradient.
  pure subroutine evaluate(part, x, potential, gradient)
    integer, intent(in) :: part
    real(dp), intent(in) :: x(n)
    real(dp), intent(out), optional :: potential, gradient(n)
    real(wide) :: local(n), row(2 * n + 2), slopes(n), squares(n), each(n), whole, total
    integer :: region
    call locate(x, local, region)
    row = table(:, region, part)
    slopes = row(2:n + 1)
    total = row(1) + sum(slopes * local)
    if (region <= interfaces) then
      squares = confocal(local, real(semi_axes(:, region), wide))
      call integrals(squares, whole, each)
      total = total + row(n + 2) * whole + sum(row(n + 3:) * each * local)
      slopes = slopes + row(n + 3:) * each
      if (present(gradient)) slopes = slopes - along_normal(local, squares, row(n + 2), row(n + 3:))
    end if
    if (present(potential)) potential = real(total, dp)
    if (present(gradient)) gradient = real(matmul(real(frame, wide), slopes), dp)
  end subroutine evaluate

  ! The point along the axes, and its region from 1. One on a surface to rounding is outside.
  pure subroutine locate(x, local, region)
    real(dp), intent(in) :: x(n)
    real(wide), intent(out) :: local(n)
    integer, intent(out) :: region
    real(wide) :: noise(n), axes(n), margin
    integer :: i
    do i = 1, n
      local(i) = sum((real(x, wide) - center) * frame(:, i))
      noise(i) = 1.7763568394002505e-15_dp * sum((abs(x) + abs(center)) * abs(frame(:, i)))
    end do
    do region = 1, interfaces
      axes = semi_axes(:, region)
      if (.not. axes(n) > 0) then
        if (abs(local(n)) <= noise(n)) local(n) = 0
        return
      end if
      margin = min(2 * sum(abs(local) / axes * (noise / axes)), 0.5_wide)
      if (.not. sum((local / axes)**2) - 1 < -margin) return
    end do
  end subroutine locate

  ! The A with sum x_i^2 / A_i = 1. Newton's method on the sum's inverse rises to it from below.
  pure function confocal(local, axes) result(squares)
    real(wide), intent(in) :: local(n), axes(n)
    real(wide) :: squares(n), ratios(n), shift, total, step
    integer :: steps
    shift = max(0.0_wide, maxval((abs(local) - axes) * (abs(local) + axes)))
    do steps = 1, 200
      ratios = local / max(axes**2 + shift, tiny(shift))
      total = sum(local * ratios)
      if (.not. total > 1) exit
      step = total * (total - 1) / sum(ratios**2)
      shift = shift + step
      if (step <= 1e-11_wide * (axes(n)**2 + shift)) exit
    end do
    squares = axes**2 + shift
  end function confocal

  ! F, and the I_i. The infinite one across a disk is not needed, and comes out wrong.
  pure subroutine integrals(squares, whole, each)
    real(wide), intent(in) :: squares(n)
    real(wide), intent(out) :: whole, each(n)
    real(wide) :: now(n), roots(n), weight, lambda
    integer :: steps
    now = squares
    roots = sqrt(now)
    if (n == 2) then
      each = 1 / (roots * sum(roots))
      whole = -log(sum(roots) / 2)
      return
    end if
    ! Duplication (DLMF 19.26.18, 19.26.20), until the square of the spread is below rounding.
    each = 0
    weight = 1
    do steps = 1, 60
      if (.not. now(1) - now(n) > 1e-9_wide * now(n)) exit
      lambda = sum(roots * cshift(roots, 1))
      each = each + weight / merge(roots * (now + lambda), 1.0_wide, roots > 0)
      now = (now + lambda) / 4
      roots = sqrt(now)
      weight = weight / 4
    end do
    each = each + weight / (3 * sqrt((sum(now) + 2 * now) / 5)**3)
    whole = 1 / sqrt(sum(now) / 3)
  end subroutine integrals

  ! The gradient of the decaying terms is dipole_i I_i, less this multiple of the surface's normal.
  pure function along_normal(local, squares, charge, dipole) result(vector)
    real(wide), intent(in) :: local(n), squares(n), charge, dipole(n)
    real(wide) :: vector(n), ratios(n), roots(n), normal(n)
    integer :: i
    roots = sqrt(squares)
    ratios = local / max(squares, tiny(charge))
    normal = ratios * roots
    ! On the upper face of a disk.
    if (.not. squares(n) > 0) normal(n) = sqrt(max(1 - sum(local * ratios), 0.0_wide))
    do i = 1, n - 1
      normal = normal * cshift(roots, i)
    end do
    vector = (charge + sum(dipole * ratios)) * normal / sum(normal**2)
  end function along_normal

end module exact
