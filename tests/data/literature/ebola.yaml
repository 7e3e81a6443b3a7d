name: An outbreak with hospitals and funerals
equations:
  S: -(beta*I + beta_H*H + beta_F*F)*S/N
  E: (beta*I + beta_H*H + beta_F*F)*S/N - a*E
  I: a*E - (h + g)*I
  H: h*I - k*H
  F: p*(g*I + k*H) - f*F
  R: (1 - p)*(g*I + k*H) + f*F
parameters: {beta: 1.4, beta_H: 1.2, beta_F: 1.4, N: 1.6, a: 2.2, h: 0.5, g: 1.6, k: 1.6, p: {value: 0.24, range: [0, 1]}, f: 2.3}
---
infected: [E, I, H, F]
r0: beta/(h + g) + beta_H*h/((h + g)*k) + beta_F*p/f
