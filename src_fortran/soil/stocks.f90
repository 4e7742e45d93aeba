!> What the soil holds in all, for balances and reports.
module pycrop_stocks
   use pycrop_constants, only: root_residue, wp
   use pycrop_types, only: max_layers, max_organic_layers, organic_stocks, residue_types, soil_state, surface_types
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: water_stock, mineral_nitrogen_stock, carbon_stocks, nitrogen_stocks, whole_stock, carbon_stock, &
      nitrogen_stock

contains

   !> mm, in the soil, its cracks and its mulch.
   pure function water_stock(soil)
      type(soil_state), intent(in) :: soil
      real(wp) :: water_stock

      water_stock = total(soil%layers%water(:soil%profile%depth)) + sum(soil%water%horizon_macropore_water) &
         + soil%water%crack_water + soil%water%mulch_water
   end function water_stock

   pure function mineral_nitrogen_stock(soil) result(stock)
      type(soil_state), intent(in) :: soil
      real(wp) :: stock

      stock = total(soil%layers%nitrate(:soil%profile%depth)) + total(soil%layers%ammonium(:soil%profile%depth))
   end function mineral_nitrogen_stock

   pure function carbon_stocks(soil) result(stocks)
      type(soil_state), intent(in) :: soil
      type(organic_stocks) :: stocks

      stocks = stocks_of(soil, soil%layers%humus_carbon, soil%residues%carbon, soil%residues%microbe_carbon)
      stocks%humus = stocks%active + soil%matter%inert_carbon
      stocks%deep_roots = stocks%deep_roots + soil%matter%deep_root_carbon
      stocks%loose_mulch = sum(soil%matter%waiting_mulch_carbon)
   end function carbon_stocks

   pure function nitrogen_stocks(soil) result(stocks)
      type(soil_state), intent(in) :: soil
      type(organic_stocks) :: stocks

      stocks = stocks_of(soil, soil%layers%humus_nitrogen, soil%residues%nitrogen, soil%residues%microbe_nitrogen)
      stocks%humus = stocks%active + soil%matter%inert_nitrogen
      stocks%deep_roots = stocks%deep_roots + soil%matter%deep_root_nitrogen
      stocks%loose_mulch = sum(soil%matter%waiting_mulch_nitrogen)
   end function nitrogen_stocks

   pure function stocks_of(soil, humus, residues, microbes) result(stocks)
      type(soil_state), intent(in) :: soil
      real(wp), intent(in) :: humus(max_layers)
      real(wp), dimension(max_organic_layers, residue_types), intent(in) :: residues, microbes
      type(organic_stocks) :: stocks
      integer :: kind, last, active

      stocks%active = total(humus(:soil%profile%depth))
      stocks%decaying_mulch = sum(residues(1, :surface_types))
      stocks%mulch_microbes = sum(microbes(1, :surface_types))
      if (soil%tilth%reshaped) stocks%stranded = sum(residues(2:, :surface_types)) + sum(microbes(2:, :surface_types))
      do kind = surface_types + 1, residue_types
         last = soil%residues%deepest(kind)
         if (last == 0) cycle
         active = min(last, nint(soil%parameters%humus_depth))
         stocks%residues = stocks%residues + total(residues(:active, kind))
         stocks%microbes = stocks%microbes + total(microbes(:active, kind))
         if (kind == root_residue) stocks%deep_roots = total(residues(active + 1:last, kind))
         stocks%stranded = stocks%stranded + total(microbes(active + 1:last, kind))
         if (kind /= root_residue) stocks%stranded = stocks%stranded + total(residues(active + 1:last, kind))
      end do
   end function stocks_of

   pure function whole_stock(stocks)
      type(organic_stocks), intent(in) :: stocks
      real(wp) :: whole_stock

      whole_stock = stocks%humus + stocks%residues + stocks%microbes + stocks%deep_roots + stocks%stranded &
         + stocks%decaying_mulch + stocks%loose_mulch + stocks%mulch_microbes
   end function whole_stock

   pure function carbon_stock(soil)
      type(soil_state), intent(in) :: soil
      real(wp) :: carbon_stock

      carbon_stock = whole_stock(carbon_stocks(soil))
   end function carbon_stock

   !> Mineral and organic.
   pure function nitrogen_stock(soil)
      type(soil_state), intent(in) :: soil
      real(wp) :: nitrogen_stock

      nitrogen_stock = whole_stock(nitrogen_stocks(soil)) + mineral_nitrogen_stock(soil)
   end function nitrogen_stock

end module pycrop_stocks
