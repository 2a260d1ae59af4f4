/* The exact potential of one problem, and its gradient. C99 or C++; link with -lm.
 *
 * Written by ellip-bem 0.2.0 for the problem in problem.toml; README.md has the conventions.
 * The error is below 1e-13 of the largest value near the body. On an interface the gradient is
 * the limit from outside.
 *
 * In each region, with x along the bodies' axes and A the squared semi-axes of the confocal
 * surface through x,
 *
 *     phi = constant + slope . x + charge F(A) + sum_i dipole_i x_i I_i(A),
 *
 * where F = R_F(A) and I_i = R_D(A_j, A_k, A_i) / 3 are Carlson's integrals (DLMF 19.16). In 2D,
 * with p the roots of A, F = -ln((p_1 + p_2) / 2) and I_i = 1 / (p_i (p_1 + p_2)).
 */
#ifndef EXACT_H
#define EXACT_H

#include <math.h>

#define EXACT_DIMENSION 2
#define EXACT_INTERFACES 1
#define EXACT_PARTS 1 /* 2 if the field is complex */

/* The extra digits, where there are any, keep the field right beside a sharp rim. */
typedef long double exact_wide;

static const double exact_center[EXACT_DIMENSION] = {0.3, -0.2};
/* The directions of the axes, longest first. */
static const double exact_frame[EXACT_DIMENSION][EXACT_DIMENSION] = {
    {0.8, 0.6},
    {-0.6, 0.8}
};
/* The semi-axes of each interface, outermost first. A disk's last is 0. */
static const double exact_axes[EXACT_INTERFACES][EXACT_DIMENSION] = {
    {2.0, 1.0}
};
/* For each region from the exterior in: the constant, the slope, the charge and the dipole. */
static const double exact_table[EXACT_PARTS][EXACT_INTERFACES + 1][2 * EXACT_DIMENSION + 2] = {
    {
        {0.11000000000000001, -0.84, -0.6200000000000001, 0.0,
         2.5200000000000005, 1.2399999999999998},
        {0.11000000000000001, -0.42000000000000004, -0.20666666666666667, 0.0,
         0.0, 0.0}
    }
};

/* The point along the axes, and its region. One that is on a surface to rounding is outside. */
static inline int exact_locate(const double *x, exact_wide *local)
{
    exact_wide noise[EXACT_DIMENSION];
    int i, j, region;
    for (i = 0; i < EXACT_DIMENSION; i++) {
        local[i] = noise[i] = 0;
        for (j = 0; j < EXACT_DIMENSION; j++) {
            local[i] += ((exact_wide)x[j] - exact_center[j]) * exact_frame[i][j];
            noise[i] += 1.7763568394002505e-15 * (fabs(x[j]) + fabs(exact_center[j])) * fabs(exact_frame[i][j]);
        }
    }
    for (region = 0; region < EXACT_INTERFACES; region++) {
        const double *axes = exact_axes[region];
        exact_wide level = -1, margin = 0;
        if (!(axes[EXACT_DIMENSION - 1] > 0)) {
            if (fabsl(local[EXACT_DIMENSION - 1]) <= noise[EXACT_DIMENSION - 1])
                local[EXACT_DIMENSION - 1] = 0;
            break;
        }
        for (i = 0; i < EXACT_DIMENSION; i++) {
            level += local[i] / axes[i] * (local[i] / axes[i]);
            margin += 2 * fabsl(local[i]) / axes[i] * (noise[i] / axes[i]);
        }
        if (!(level < -fminl(margin, 0.5)))
            break;
    }
    return region;
}

/* The A with sum x_i^2 / A_i = 1. Newton's method on the sum's inverse rises to it from below. */
static inline void exact_confocal(const exact_wide *local, const double *axes, exact_wide *squares)
{
    exact_wide shift = 0;
    int i, count, settled = 0;
    for (i = 0; i < EXACT_DIMENSION; i++)
        shift = fmaxl(shift, (fabsl(local[i]) - axes[i]) * (fabsl(local[i]) + axes[i]));
    for (count = 0; count < 200; count++) {
        exact_wide sum = 0, slope = 0, step;
        for (i = 0; i < EXACT_DIMENSION; i++) {
            squares[i] = (exact_wide)axes[i] * axes[i] + shift;
            if (squares[i] > 0) {
                sum += local[i] * local[i] / squares[i];
                slope += local[i] / squares[i] * (local[i] / squares[i]);
            }
        }
        if (settled || !(sum > 1))
            break;
        step = sum * (sum - 1) / slope;
        shift += step;
        settled = step <= 1e-11 * squares[EXACT_DIMENSION - 1];
    }
}

/* F, and the I_i. The infinite one across a disk is not needed, and comes out wrong. */
static inline exact_wide exact_integrals(const exact_wide *squares, exact_wide *each)
{
#if EXACT_DIMENSION == 2
    exact_wide first = sqrtl(squares[0]), second = sqrtl(squares[1]);
    each[0] = 1 / (first * (first + second));
    each[1] = 1 / (second * (first + second));
    return -logl((first + second) / 2);
#else
    /* Duplication (DLMF 19.26.18, 19.26.20), until the square of the spread is below rounding. */
    exact_wide now[3], weight = 1, sum;
    int i, count;
    for (i = 0; i < 3; i++) {
        now[i] = squares[i];
        each[i] = 0;
    }
    for (count = 0; count < 60 && now[0] - now[2] > 1e-9 * now[2]; count++) {
        exact_wide roots[3], lambda;
        for (i = 0; i < 3; i++)
            roots[i] = sqrtl(now[i]);
        lambda = roots[0] * roots[1] + roots[1] * roots[2] + roots[2] * roots[0];
        for (i = 0; i < 3; i++) {
            if (roots[i] > 0)
                each[i] += weight / (roots[i] * (now[i] + lambda));
            now[i] = (now[i] + lambda) / 4;
        }
        weight /= 4;
    }
    sum = now[0] + now[1] + now[2];
    for (i = 0; i < 3; i++) {
        exact_wide mean = (sum + 2 * now[i]) / 5;
        each[i] += weight / (3 * mean * sqrtl(mean));
    }
    return 1 / sqrtl(sum / 3);
#endif
}

/* The gradient of the decaying terms is dipole_i I_i, less a multiple of the surface's normal. */
static inline void exact_subtract_normal(const exact_wide *local, const exact_wide *squares,
                                         const double *charge, exact_wide *slopes)
{
    exact_wide normal[EXACT_DIMENSION], rest = 1, length = 0, strength = charge[0];
    int i, j;
    for (i = 0; i < EXACT_DIMENSION; i++) {
        if (squares[i] > 0) {
            normal[i] = local[i] / sqrtl(squares[i]);
            rest -= local[i] * local[i] / squares[i];
            strength += charge[1 + i] * local[i] / squares[i];
        } else { /* On the upper face of a disk. */
            normal[i] = sqrtl(fmaxl(rest, 0));
        }
        for (j = 0; j < EXACT_DIMENSION; j++)
            if (j != i)
                normal[i] *= sqrtl(squares[j]);
        length += normal[i] * normal[i];
    }
    for (i = 0; i < EXACT_DIMENSION; i++)
        slopes[i] -= strength * normal[i] / length;
}

/* The real (0) or imaginary (1) part of the potential, and of its gradient unless that is null. */
static inline double exact_evaluate(int part, const double *x, double *gradient)
{
    exact_wide local[EXACT_DIMENSION], slopes[EXACT_DIMENSION], value;
    const int region = exact_locate(x, local);
    const double *row = exact_table[part][region], *charge = row + EXACT_DIMENSION + 1;
    int i, j;
    value = row[0];
    for (i = 0; i < EXACT_DIMENSION; i++)
        slopes[i] = row[1 + i];
    if (region < EXACT_INTERFACES) {
        exact_wide squares[EXACT_DIMENSION], each[EXACT_DIMENSION];
        exact_confocal(local, exact_axes[region], squares);
        value += charge[0] * exact_integrals(squares, each);
        for (i = 0; i < EXACT_DIMENSION; i++) {
            slopes[i] += charge[1 + i] * each[i];
            value += slopes[i] * local[i];
        }
        if (gradient)
            exact_subtract_normal(local, squares, charge, slopes);
    } else {
        for (i = 0; i < EXACT_DIMENSION; i++)
            value += slopes[i] * local[i];
    }
    for (j = 0; gradient && j < EXACT_DIMENSION; j++) {
        exact_wide sum = 0;
        for (i = 0; i < EXACT_DIMENSION; i++)
            sum += slopes[i] * exact_frame[i][j];
        gradient[j] = (double)sum;
    }
    return (double)value;
}

/* The potential at a point of EXACT_DIMENSION coordinates. */
static inline double exact_potential(const double *x)
{
    return exact_evaluate(0, x, 0);
}

/* Its gradient, which is minus the electric field. */
static inline void exact_gradient(const double *x, double *gradient)
{
    exact_evaluate(0, x, gradient);
}

#endif
