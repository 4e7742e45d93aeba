!> Barros: development, leaf area, assimilation and the growth of the four organs (PS1). Masses are in kg/ha. Equation
!> numbers are the thesis's (1997).
module pycrop_barros_growth
   use pycrop_constants, only: wp
   use pycrop_maths, only: clip, ramp
   use pycrop_barros_types, only: barros_air, barros_crop, barros_leaves, barros_parameters, damage_leaf_area, &
      damage_leaf_growth, damage_leaf_maintenance, damage_light, damage_light_efficiency, damage_max_assimilation, &
      damage_none, damage_water, fractioning_dependent
   implicit none (type, external)
   private
   public :: emerge, develop, spread_leaves, grow, age_leaves, root_zone_of

   integer, parameter :: root = 1, stem = 2, leaf = 3, storage_organ = 4

contains

   !> A third of the seed is respired; the rest is split by the organs' ratios to the leaves.
   pure subroutine emerge(crop, p, history)
      type(barros_crop), intent(inout) :: crop
      type(barros_parameters), intent(in) :: p
      type(barros_leaves), intent(inout) :: history

      crop%organs = ratios_to_leaf(0.0_wp)*p%seed_rate/2.18_wp
      crop%growing = .true.
      history%mass(0) = crop%organs(leaf)
      call name_masses(crop, p)
   end subroutine emerge

   pure subroutine name_masses(crop, p)
      type(barros_crop), intent(inout) :: crop
      type(barros_parameters), intent(in) :: p

      crop%root_biomass = crop%organs(root)
      crop%stem_biomass = crop%organs(stem)
      crop%leaf_biomass = crop%organs(leaf)
      crop%storage_biomass = crop%organs(storage_organ)
      crop%biomass = sum(crop%organs(stem:))
      crop%grain_yield = p%seed_share*crop%organs(storage_organ)
   end subroutine name_masses

   pure subroutine develop(crop, p, temperature, exposed)
      type(barros_crop), intent(inout) :: crop
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: temperature  !< Of the canopy, degC
      logical, intent(in) :: exposed  !< To the damage

      crop%degree_days = max(0.0_wp, temperature - p%base_temperature)
      crop%development = crop%development + crop%degree_days/p%cycle_length
      crop%injured = exposed .and. p%damage /= damage_none .and. crop%development >= p%damage_start &
         .and. is_before(crop, p%damage_end)
   end subroutine develop

   !> The last day overshoots maturity, so a stage of 1 stands for never.
   pure function is_before(crop, stage)
      type(barros_crop), intent(in) :: crop
      real(wp), intent(in) :: stage
      logical :: is_before

      is_before = crop%development < stage .or. stage >= 1
   end function is_before

   !> What the injury leaves of a quantity today.
   pure function spared(crop, p, quantity) result(factor)
      type(barros_crop), intent(in) :: crop
      type(barros_parameters), intent(in) :: p
      integer, intent(in) :: quantity
      real(wp) :: factor

      factor = merge(p%damage_factor, 1.0_wp, crop%injured .and. p%damage == quantity)
   end function spared

   !> Leaves thicken as the crop develops (4.54, 4.55).
   pure subroutine spread_leaves(crop, p)
      type(barros_crop), intent(inout) :: crop
      type(barros_parameters), intent(in) :: p

      crop%specific_leaf_area = p%max_sla
      if (crop%development > 0) crop%specific_leaf_area = &
         min(p%max_sla, p%min_sla - p%sla_decline*(p%max_sla - p%min_sla)*log(min(crop%development, 1.0_wp)))
      crop%lai = live_leaves(crop)*crop%specific_leaf_area/10000*spared(crop, p, damage_leaf_area)
      crop%cover = 1 - exp(-p%extinction*crop%lai)
   end subroutine spread_leaves

   pure function live_leaves(crop)
      type(barros_crop), intent(in) :: crop
      real(wp) :: live_leaves

      live_leaves = max(0.0_wp, crop%organs(leaf) - crop%dead_leaves)
   end function live_leaves

   !> Each organ gets its share of the sugars, pays for its upkeep and converts the rest (4.1 to 4.4); it may shrink.
   pure subroutine grow(crop, p, air, water_sufficiency)
      type(barros_crop), intent(inout) :: crop
      type(barros_parameters), intent(in) :: p
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: water_sufficiency
      real(wp) :: rates(4), efficiencies(4), living(4), sugars(4), upkeep(4)

      call assimilate(crop, p, air, water_sufficiency*spared(crop, p, damage_water))
      rates = [p%root_maintenance, p%stem_maintenance, p%leaf_maintenance*spared(crop, p, damage_leaf_maintenance), &
         merge(p%storage_maintenance, 0.0_wp, is_before(crop, p%storage_maintenance_end))] &
         *exp(log(2.0_wp)*(air%mean_temperature - air%reference_temperature)/10)
      efficiencies = [p%root_conversion, p%stem_conversion, p%leaf_conversion, p%storage_conversion]
      if (p%fractioning == fractioning_dependent) then
         sugars = crop%assimilation*dependent_fractions(crop, rates, efficiencies)
      else
         sugars = crop%assimilation*tabled_fractions(p, crop%development)
      end if
      crop%lost_to_damage = sugars(leaf)*(1 - spared(crop, p, damage_leaf_growth))
      sugars(leaf) = sugars(leaf) - crop%lost_to_damage
      living = crop%organs
      living(leaf) = live_leaves(crop)
      upkeep = min(rates*living, sugars + crop%organs/efficiencies)
      crop%organs = max(0.0_wp, crop%organs + (sugars - upkeep)*efficiencies)
      crop%maintenance_respiration = sum(upkeep)
      crop%growth_respiration = sum((sugars - upkeep)*(1 - efficiencies))
      call name_masses(crop, p)
   end subroutine grow

   !> Gross assimilation of the canopy (4.7, 4.8), turned from CO2 into sugar.
   pure subroutine assimilate(crop, p, air, water_sufficiency)
      type(barros_crop), intent(inout) :: crop
      type(barros_parameters), intent(in) :: p
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: water_sufficiency
      real(wp) :: at_top

      associate (most => crop%max_assimilation, usual => air%reference_temperature)
         most = min(1.8_wp*usual - 0.15_wp*(usual - air%day_temperature)**2, 88.0_wp)
         most = max(most*spared(crop, p, damage_max_assimilation), 1e-5_wp)
         at_top = p%light_efficiency*spared(crop, p, damage_light_efficiency)*p%extinction &
            *air%par*spared(crop, p, damage_light)
         crop%assimilation = air%day_length*most/p%extinction*log((most + at_top)/(most + at_top*(1 - crop%cover))) &
            *30/44*water_sufficiency
      end associate
   end subroutine assimilate

   !> Interpolated in the table (T4.17), and scaled to add up to 1.
   pure function tabled_fractions(p, development) result(fractions)
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: development
      real(wp) :: fractions(4), along
      integer :: k

      k = 1 + count(p%fraction_stages(2:size(p%fraction_stages) - 1) <= development)
      along = ramp(development, p%fraction_stages(k), p%fraction_stages(k + 1))
      fractions = (1 - along)*column(k) + along*column(k + 1)
      fractions = fractions/sum(fractions)

   contains

      pure function column(at)
         integer, intent(in) :: at
         real(wp) :: column(4)

         column = [p%root_fractions(at), p%stem_fractions(at), p%leaf_fractions(at), p%storage_fractions(at)]
      end function column

   end function tabled_fractions

   !> (4.5, 4.6)
   pure function ratios_to_leaf(development) result(ratios)
      real(wp), intent(in) :: development
      real(wp) :: ratios(4)

      ratios = [0.35_wp, clip(2*development, 0.11_wp, 1.1_wp), 1.0_wp, max(0.0_wp, 3.5_wp*development - 1.4_wp)]
   end function ratios_to_leaf

   !> The fractions with which the organs grow in their ratios to the leaves: the thesis's iteration, in closed form.
   pure function dependent_fractions(crop, rates, efficiencies) result(fractions)
      type(barros_crop), intent(in) :: crop
      real(wp), intent(in) :: rates(4), efficiencies(4)
      real(wp) :: fractions(4), ratios(4), upkeep(4)

      ratios = ratios_to_leaf(crop%development)
      upkeep = rates*ratios*live_leaves(crop)
      fractions = max(0.0_wp, (crop%assimilation - sum(upkeep))/sum(ratios/efficiencies)*ratios/efficiencies + upkeep)
      if (sum(fractions) <= 1e-100_wp) fractions = ratios
      fractions = fractions/sum(fractions)
   end function dependent_fractions

   !> Leaves die at a fixed physiological age, which drought brings on sooner (5.3).
   pure subroutine age_leaves(crop, p, history, water_sufficiency)
      type(barros_crop), intent(inout) :: crop
      type(barros_parameters), intent(in) :: p
      type(barros_leaves), intent(inout) :: history
      real(wp), intent(in) :: water_sufficiency
      real(wp) :: born, along

      crop%leaf_age = crop%leaf_age + crop%degree_days*exp(1 - water_sufficiency*spared(crop, p, damage_water))
      history%days = history%days + 1
      history%age(history%days) = crop%leaf_age
      history%mass(history%days) = crop%organs(leaf)
      born = crop%leaf_age - p%leaf_life
      if (born < 0) return
      associate (k => history%passed, age => history%age, mass => history%mass)
         do while (age(k + 1) <= born)
            k = k + 1
         end do
         along = (born - age(k))/(age(k + 1) - age(k))
         crop%dead_leaves = max(crop%dead_leaves, mass(k) + along*(mass(k + 1) - mass(k)))
      end associate
   end subroutine age_leaves

   !> The depth (cm) of a uniform root zone that stands for roots thinning out to twice as deep (4.53).
   pure function root_zone_of(crop, p) result(depth)
      type(barros_crop), intent(in) :: crop
      type(barros_parameters), intent(in) :: p
      real(wp) :: depth

      depth = p%initial_root_zone &
         + (p%max_rooting_depth/2 - p%initial_root_zone)*min(1.0_wp, crop%development/p%root_growth_end)
   end function root_zone_of

end module pycrop_barros_growth
